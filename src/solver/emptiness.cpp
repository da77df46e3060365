#include "solver/emptiness.hpp"

#include <algorithm>
#include <iomanip>
#include <utility>

#include "kkt/lifted_problem.hpp"
#include "operators/affine_mapping.hpp"
#include "petsc/text.hpp"
#include "solver/engine.hpp"

namespace arevi {
namespace {

struct AtRounding final : Stopping {
  Reason test(const Iterate& iterate) override {
    if (iterate.residual <= 1e-13 * iterate.initial_residual) return Reason::converged_rtol;
    return iterate.iterations < max_iterations ? Reason::iterating : Reason::max_iterations;
  }

  PetscInt max_iterations = 100;
};

Result solve_aside(LiftedProblem& problem, Vec z, PetscInt max_iterations) {
  Handle<KSP> ksp;
  check(KSPCreate(comm_of(z), ksp.out()));
  check(KSPSetOptionsPrefix(ksp, "emptiness_"));
  AtRounding stopping;
  stopping.max_iterations = std::min(stopping.max_iterations, max_iterations);
  return Engine(ksp).solve(problem, problem.set(), z, stopping);
}

/// Let y be the violations and r the residual at the point found. By convexity, a point that meets
/// the constraints is at least about ‖y‖²/r away. That must be far beyond the size of x.
std::optional<std::string> least_violation(StandardForm form, Vec x, PetscInt max_iterations) {
  constexpr double far = 1e6;
  LiftedProblem problem = LiftedProblem::least_violation(std::move(form), x);
  const Handle<Vec> z = problem.lift(x, vector_like(x));
  const Result least = solve_aside(problem, z, max_iterations);

  PetscReal size = 0;
  check(VecNorm(z, NORM_2, &size));
  const auto [violation, row] = problem.multipliers_in(z);
  const bool is_settled = least.residual <= 1e-9 * least.initial_residual;
  const bool exceeds_rounding = violation > 1e-10 * size;
  if (!(is_settled && exceeds_rounding && violation * violation > far * least.residual * size))
    return std::nullopt;
  problem.publish(z);
  return text(std::setprecision(3), ", and every point misses them by ", violation,
              " or more\nthe constraint of index ", row, " (counted from 0) is missed the most");
}

/// With F = 0, every point of the set is a solution. So a proof that there is none will do.
bool has_no_point(StandardForm form, Vec x, PetscInt max_iterations) {
  const Handle<Vec> zeros = vector_like(x);
  AffineMapping zero(matrix_of(Triplets(), x, x), zeros);
  LiftedProblem problem(zero, std::move(form), x);
  const Handle<Vec> z = problem.lift(x, zeros);
  if (solve_aside(problem, z, max_iterations).reason != Reason::no_solution) return false;
  problem.publish(vector_like(z));
  return true;
}

}  // namespace

std::optional<std::string> prove_empty(ConvexSet& set, Vec x, const Result& failure,
                                       PetscInt max_iterations) {
  const std::string cause = "the set is empty: its constraints are inconsistent";
  if (const auto detail = least_violation(set.standard_form().value(), x, max_iterations))
    return cause + *detail;
  if (failure.reason == Reason::no_solution &&
      has_no_point(set.standard_form().value(), x, max_iterations))
    return cause;
  return std::nullopt;
}

}  // namespace arevi
