#include "solver/emptiness.hpp"

#include <algorithm>
#include <iomanip>

#include "petsc/text.hpp"
#include "sets/lifted_problem.hpp"
#include "solver/engine.hpp"

namespace arevi {
namespace {

class AtRounding final : public Stopping {
 public:
  explicit AtRounding(PetscInt max_iterations) : max_iterations_(max_iterations) {}

  Reason test(const Iterate& iterate) override {
    if (iterate.residual <= 1e-13 * iterate.initial_residual) return Reason::converged_rtol;
    return iterate.iterations < max_iterations_ ? Reason::iterating : Reason::max_iterations;
  }

 private:
  PetscInt max_iterations_;
};

}  // namespace

// Let y be the violations and r the residual at the point found. By convexity, a point that meets
// the constraints is at least about ‖y‖²/r away. That must be far beyond the size of x.
std::optional<std::string> prove_empty(ConvexSet& set, Vec x, PetscInt max_iterations) {
  constexpr double far = 1e6;
  constexpr PetscInt enough_iterations = 100;
  LiftedProblem problem(nullptr, set.standard_form().value(), x);
  const Handle<Vec> z = problem.lift(x, vector_like(x));
  Handle<KSP> ksp;
  check(KSPCreate(comm_of(x), ksp.out()));
  check(KSPSetOptionsPrefix(ksp, "emptiness_"));
  AtRounding stopping(std::min(max_iterations, enough_iterations));
  const Result least = Engine(ksp).solve(problem, problem.set(), z, stopping);

  PetscReal size = 0;
  check(VecNorm(z, NORM_2, &size));
  const auto [violation, row] = problem.multipliers_in(z);
  const bool is_settled = least.residual <= 1e-9 * least.initial_residual;
  const bool exceeds_rounding = violation > 1e-10 * size;
  if (!(is_settled && exceeds_rounding && violation * violation > far * least.residual * size))
    return std::nullopt;
  return text(std::setprecision(3),
              "the set is empty: its constraints are inconsistent, and every point misses them by ",
              violation, " or more\nthe constraint of index ", row, " is missed the most");
}

}  // namespace arevi
