#include "diagnostics/diagnosis.hpp"

#include "petsc/layout.hpp"
#include "petsc/text.hpp"

namespace arevi {

Diagnosis::Diagnosis(Mapping& /*function*/, ConvexSet& /*set*/, LinearSolver& /*linear*/,
                     double /*max_seconds*/) {}

Reason Diagnosis::inspect(const Iterate& iterate, const Step& step) {
  constexpr PetscInt max_idle_iterations = 50;
  const bool improved = iterate.residual < 0.999 * least_residual_;
  const bool moved = step.verdict == Verdict::local || step.verdict == Verdict::extra;
  least_residual_ = iterate.residual;
  idle_iterations_ = improved || moved ? 0 : idle_iterations_ + 1;
  if (!step.shift_is_exhausted && idle_iterations_ < max_idle_iterations) return Reason::iterating;
  return step.trial.point ? Reason::stalled : Reason::linear_solve_failed;
}

void Diagnosis::explain(Result& result, const Iterate& last) {
  if (result.reason == Reason::function_not_finite) {
    result.message =
        text("F is not finite at the start, at index ", first_non_finite(last.f).value_or(0));
  } else if (result.reason == Reason::linear_solve_failed) {
    result.message = "the linear solver failed at every shift; check that the Jacobian is finite";
  } else if (result.reason == Reason::stalled) {
    result.message = "no step lowers the residual any further";
  } else if (result.reason == Reason::max_iterations) {
    result.message = "the limit on iterations was reached";
  }
}

}  // namespace arevi
