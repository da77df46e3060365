#include "bindings/snes/stopping.hpp"

#include <cmath>
#include <optional>
#include <string_view>

#include "bindings/compat.hpp"
#include "bindings/flat_vectors.hpp"
#include "bindings/host_stopping.hpp"
#include "bindings/scoped_value.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi {
namespace {

bool skips_tests(SNES snes) { return snes->ops->converged == SNESConvergedSkip; }

}  // namespace

SnesStopping::SnesStopping(SNES snes, Mapping& function)
    : HostStopping(function),
      snes_(snes),
      forcing_(snes),
      reported_point_(copy_of(flat(snes->vec_sol))) {
  snes->reason = SNES_CONVERGED_ITERATING;
  snes->iter = 0;
  snes->norm = 0;
  snes->numFailures = 0;
  snes->numLinearSolveFailures = 0;
  snes->vec_func_init_set = PETSC_FALSE;  // F is needed at the projection of the start instead
}

Reason SnesStopping::test(const Iterate& iterate) {
  if (is_resumed_at(iterate)) return Reason::iterating;
  const PetscInt linear_iterations = iterate.linear_iterations - reported_counts_.linear_iterations;
  publish_norms(iterate);
  publish_counts(iterate);
  // It may evaluate F, so the vectors come after it.
  const Reason convergence =
      candidates().convergence(goal(iterate.initial_residual), iterate.residual);
  copy_entries(iterate.x, snes_->vec_sol);
  copy_entries(iterate.f, snes_->vec_func);
  if (std::string_view(iterate.step) == "reject") ++snes_->numFailures;
  if (!std::isfinite(iterate.residual)) {
    snes_->reason = reason_for_non_finite_function();
    return Reason::function_not_finite;
  }

  forcing_.learn(iterate);
  check(SNESLogConvergenceHistory(snes_, snes_->norm, linear_iterations));
  snes_->reason = verdict(convergence);
  // A resumed solve began with another residual than the one that PETSc's test has just noted.
  if (snes_->iter == 0) snes_->ttol = snes_->rtol * iterate.initial_residual;
  check(SNESMonitor(snes_, snes_->iter, snes_->norm));
  if (snes_->reason != SNES_CONVERGED_ITERATING) return reason_of(snes_->reason);

  if (!snes_->ops->update) return Reason::iterating;
  check(snes_->ops->update(snes_, snes_->iter));
  return after_update(iterate, snes_->vec_sol);
}

bool SnesStopping::conclude(const Result& result) {
  publish_counts(result);
  if (skips_tests(snes_) && result.reason == Reason::accuracy_limit)
    snes_->reason = SNES_CONVERGED_ITS;
  if (snes_->reason != SNES_CONVERGED_ITERATING) return snes_->reason > 0;
  snes_->reason = snes_reason_for(result.reason);
  return snes_->reason > 0;
}

void SnesStopping::abandon(SNESConvergedReason reason) {
  copy_entries(reported_point_, snes_->vec_sol);
  snes_->reason = reason;
}

void SnesStopping::publish_norms(const Iterate& iterate) {
  // SNES's update is the step with Newton's sign: new = old − update.
  check(iterate.iterations == 0 ? VecSet(reported_point_, 0)
                                : VecAXPY(reported_point_, -1, iterate.x));
  copy_entries(reported_point_, snes_->vec_sol_update);
  check(VecCopy(iterate.x, reported_point_));

  snes_->norm = iterate.residual;
  check(VecNorm(reported_point_, NORM_2, &snes_->xnorm));
  check(VecNorm(snes_->vec_sol_update, NORM_2, &snes_->ynorm));
  if (snes_->ynorm > 0) last_move_ = snes_->ynorm;
}

void SnesStopping::publish_counts(const Counts& counts) {
  snes_->iter = counts.iterations;
  snes_->linear_its += counts.linear_iterations - reported_counts_.linear_iterations;
  snes_->numLinearSolveFailures = counts.linear_failures;
  reported_counts_ = counts;
}

// A short step proves nothing, as the best point may rest while the method works elsewhere. So stol
// stands for rows that are right to rounding error, as in a time step at a steady state, where no
// relative tolerance can be met.
SNESConvergedReason SnesStopping::verdict(Reason convergence) {
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  const bool is_rounding = convergence == Reason::converged_rounding;
  {
    const ScopedValue step_tolerance(snes_->stol, is_rounding ? snes_->stol : 0);
    const PetscReal step = snes_->iter == 0 || is_rounding ? snes_->ynorm : last_move_;
    check(snes_->ops->converged(snes_, snes_->iter, snes_->xnorm, step, snes_->norm, &reason,
                                snes_->cnvP));
  }
  if (has_default_test()) {
    if (reason > 0 && convergence == Reason::iterating) reason = SNES_CONVERGED_ITERATING;
    if (reason == SNES_CONVERGED_ITERATING && is_rounding) reason = SNES_CONVERGED_SNORM_RELATIVE;
  }
  if (reason != SNES_CONVERGED_ITERATING) return reason;
  if (snes_->norm == 0 && convergence != Reason::iterating)  // Nothing is left to improve.
    return skips_tests(snes_) ? SNES_CONVERGED_ITS : SNES_CONVERGED_FNORM_ABS;
  if (snes_->iter >= snes_->max_its) return SNES_DIVERGED_MAX_IT;
  if (snes_->max_funcs >= 0 && snes_->nfuncs >= snes_->max_funcs)
    return SNES_DIVERGED_FUNCTION_COUNT;
  return SNES_CONVERGED_ITERATING;
}

bool SnesStopping::has_default_test() const {
  return snes_->ops->converged == SNESConvergedDefault;
}

Goal SnesStopping::goal(double initial_residual) const {
  Goal goal = Goal::of(limits(), initial_residual);
  goal.is_assessed = has_default_test();
  goal.accepts_rounding = has_default_test() && snes_->stol > 0;
  return goal;
}

SNESConvergedReason SnesStopping::reason_for_non_finite_function() const {
  const bool outside_domain = on_any_rank(comm_of(snes_), compat::function_domain_error(snes_));
  return outside_domain ? SNES_DIVERGED_FUNCTION_DOMAIN : compat::snes_function_not_finite;
}

}  // namespace arevi
