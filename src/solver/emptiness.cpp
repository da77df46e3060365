#include "solver/emptiness.hpp"

#include <algorithm>
#include <iomanip>
#include <utility>

#include "diagnostics/finding.hpp"
#include "kkt/lifted_problem.hpp"
#include "operators/affine_mapping.hpp"
#include "petsc/entries.hpp"
#include "petsc/text.hpp"
#include "solver/aside.hpp"

namespace arevi {
namespace {

Result solve_briefly(LiftedProblem& problem, Vec z, PetscInt max_iterations) {
  constexpr PetscInt most_iterations = 100;
  return solve_aside(problem, problem.set(), z, "emptiness_",
                     std::min(most_iterations, max_iterations));
}

/// With F = 0, every point of the set is a solution. So Farkas' proof that there is none will do.
/// It holds term by term, and so in any units, but only linear constraints on a box have one.
bool has_no_point(LiftedProblem& problem, Vec x, PetscInt max_iterations) {
  const Handle<Vec> z = problem.lift(x, vector_like(x));
  return solve_briefly(problem, z, max_iterations).reason == Reason::no_solution;
}

/// The test of an answer would also let a row borrow the rounding errors of a large x.
bool balances_on_own_terms(LiftedProblem& problem, Vec z) {
  const Handle<Vec> value = vector_like(z);
  problem.evaluate(z, value);
  const Handle<Mat> entries = as_aij(problem.linearise(z).jacobian);
  return entries && Balance(entries, problem.set(), z, value).row_error() <= accept::rounding;
}

/// The least violations y of convex constraints prove them inconsistent, if their forces cancel.
/// Unless that `is_proved`, they must do so in every row, to the rounding error of its own terms.
std::optional<Finding> least_violation(StandardForm form, Vec x, bool is_proved,
                                       PetscInt max_iterations) {
  LiftedProblem problem = LiftedProblem::least_violation(std::move(form), x);
  const Handle<Vec> z = problem.lift(x, vector_like(x));
  const Result least = solve_briefly(problem, z, max_iterations);

  PetscReal size = 0;
  check(VecNorm(z, NORM_2, &size));
  const auto [violation, row] = problem.multipliers_in(z);
  const bool is_settled = least.residual <= 1e-9 * least.initial_residual;
  const bool exceeds_rounding =
      violation > 1e-10 * size && violation * violation > 1e6 * least.residual * size;
  const bool is_known =
      is_settled && exceeds_rounding && (is_proved || balances_on_own_terms(problem, z));
  if (is_known || is_proved) problem.publish(is_known ? z.get() : vector_like(z).get());
  const std::string empty = "the set is empty: its constraints are inconsistent";
  if (!is_known) return is_proved ? std::optional(Finding{Cause::empty_set, empty}) : std::nullopt;
  return Finding{Cause::empty_set,
                 text(empty, ", and every point misses them by ", brief(violation), " or more"),
                 "the most is missed in the constraint",
                 {row},
                 Subject::constraint};
}

}  // namespace

std::optional<Finding> prove_empty(ConvexSet& set, Vec x, PetscInt max_iterations) {
  const Handle<Vec> zeros = vector_like(x);
  AffineMapping zero(matrix_of(Triplets(), x, x), zeros);
  LiftedProblem problem(zero, set.standard_form().value(), x);
  const bool is_polyhedron = problem.is_affine() && problem.set().as_box();
  if (is_polyhedron && !has_no_point(problem, x, max_iterations)) return std::nullopt;
  return least_violation(set.standard_form().value(), x, is_polyhedron, max_iterations);
}

}  // namespace arevi
