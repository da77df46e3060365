#include "bindings/snes_stopping.hpp"

#include <cmath>
#include <string_view>

#include "bindings/compat.hpp"
#include "bindings/scoped_value.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi {

SnesStopping::SnesStopping(SNES snes) : snes_(snes), reported_point_(copy_of(snes->vec_sol)) {
  snes->reason = SNES_CONVERGED_ITERATING;
  snes->iter = 0;
  snes->norm = 0;
  snes->numFailures = 0;
  snes->numLinearSolveFailures = 0;
  snes->vec_func_init_set = PETSC_FALSE;  // F is needed at the projection of the start instead
}

Reason SnesStopping::test(const Iterate& iterate) {
  const PetscInt linear_iterations = iterate.linear_iterations - reported_counts_.linear_iterations;
  publish_point(iterate);
  publish_counts(iterate);
  if (std::string_view(iterate.step) == "reject") ++snes_->numFailures;
  if (!std::isfinite(iterate.residual)) {
    snes_->reason = reason_for_non_finite_function();
    return Reason::function_not_finite;
  }

  check(SNESLogConvergenceHistory(snes_, snes_->norm, linear_iterations));
  snes_->reason = verdict();
  check(SNESMonitor(snes_, snes_->iter, snes_->norm));
  if (snes_->reason != SNES_CONVERGED_ITERATING) return Reason::interrupted;

  if (snes_->ops->update) check(snes_->ops->update(snes_, snes_->iter));
  return Reason::iterating;
}

void SnesStopping::conclude(const Result& result) {
  publish_counts(result);
  if (snes_->reason != SNES_CONVERGED_ITERATING) return;
  if (result.reason == Reason::linear_solve_failed)
    snes_->reason = SNES_DIVERGED_LINEAR_SOLVE;
  else if (result.reason == Reason::function_not_finite)
    snes_->reason = reason_for_non_finite_function();
  else
    snes_->reason = SNES_DIVERGED_LINE_SEARCH;  // SNES's name for "no step helps"
}

void SnesStopping::abandon(SNESConvergedReason reason) {
  check(VecCopy(reported_point_, snes_->vec_sol));
  snes_->reason = reason;
}

void SnesStopping::publish_point(const Iterate& iterate) {
  // SNES's update is the step with Newton's sign: new = old − update.
  if (iterate.iterations == 0)
    check(VecSet(snes_->vec_sol_update, 0));
  else
    check(VecWAXPY(snes_->vec_sol_update, -1, iterate.x, reported_point_));
  check(VecCopy(iterate.x, reported_point_));
  check(VecCopy(iterate.x, snes_->vec_sol));
  check(VecCopy(iterate.f, snes_->vec_func));

  snes_->norm = iterate.residual;
  check(VecNorm(snes_->vec_sol, NORM_2, &snes_->xnorm));
  check(VecNorm(snes_->vec_sol_update, NORM_2, &snes_->ynorm));
  if (snes_->ynorm > 0) last_move_ = snes_->ynorm;
}

void SnesStopping::publish_counts(const Counts& counts) {
  snes_->iter = counts.iterations;
  snes_->linear_its += counts.linear_iterations - reported_counts_.linear_iterations;
  snes_->numLinearSolveFailures = counts.linear_failures;
  reported_counts_ = counts;
}

SNESConvergedReason SnesStopping::verdict() {
  // A short step proves nothing here: the best point may rest while the method works elsewhere.
  // So PETSc's own tests get no step tolerance, and the user's never sees a step of zero.
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  {
    const ScopedValue no_step_tolerance(snes_->stol, PetscReal{0});
    const PetscReal step = snes_->iter == 0 ? 0 : last_move_;
    check(snes_->ops->converged(snes_, snes_->iter, snes_->xnorm, step, snes_->norm, &reason,
                                snes_->cnvP));
  }
  if (reason != SNES_CONVERGED_ITERATING) return reason;
  if (snes_->norm == 0) return SNES_CONVERGED_FNORM_ABS;  // nothing is left to improve
  if (snes_->iter >= snes_->max_its) return SNES_DIVERGED_MAX_IT;
  if (snes_->max_funcs >= 0 && snes_->nfuncs >= snes_->max_funcs)
    return SNES_DIVERGED_FUNCTION_COUNT;
  return SNES_CONVERGED_ITERATING;
}

SNESConvergedReason SnesStopping::reason_for_non_finite_function() const {
  const bool outside_domain = on_any_rank(comm_of(snes_), compat::function_domain_error(snes_));
  return outside_domain ? SNES_DIVERGED_FUNCTION_DOMAIN : compat::snes_function_not_finite;
}

}  // namespace arevi
