#include "bindings/tao/stopping.hpp"

#include <cmath>

#include "bindings/compat.hpp"
#include "bindings/flat_vectors.hpp"
#include "bindings/host_stopping.hpp"
#include "bindings/scoped_value.hpp"
#include "petsc/vector.hpp"

namespace arevi {

TaoStopping::TaoStopping(Tao tao, TaoMapping& function)
    : HostStopping(function),
      tao_(tao),
      function_(function),
      forcing_(tao->snes_ewdummy),
      reported_point_(copy_of(flat(tao->solution))) {
  tao->reason = TAO_CONTINUE_ITERATING;
}

Reason TaoStopping::test(const Iterate& iterate) {
  if (is_resumed_at(iterate)) return Reason::iterating;
  publish_point(iterate);
  publish_counts(iterate);
  if (!std::isfinite(iterate.residual)) return Reason::function_not_finite;
  forcing_.learn(iterate);

  check(
      TaoLogConvergenceHistory(tao_, objective_, iterate.residual, violation_, tao_->ksp_tot_its));
  check(TaoMonitor(tao_, tao_->niter, objective_, iterate.residual, violation_, step_));
  tao_->gnorm0 = iterate.initial_residual;  // That of the first solve, if this one is resumed.
  ask_for_verdict(iterate);
  if (tao_->reason != TAO_CONTINUE_ITERATING) return reason_of(tao_->reason);

  if (!tao_->ops->update) return Reason::iterating;
  check(tao_->ops->update(tao_, tao_->niter, tao_->user_update));
  return after_update(iterate, tao_->solution);
}

bool TaoStopping::has_default_test() const {
  return tao_->ops->convergencetest == TaoDefaultConvergenceTest;
}

// PETSc's default gatol is no choice of the user's, and so does not loosen the test of the rows.
Goal TaoStopping::goal(double initial_residual) const {
  constexpr double petscs_default = 1e-8;
  const double atol = tao_->gatol == petscs_default ? 0 : tao_->gatol;
  Goal goal = Goal::of({std::max(tao_->gttol, tao_->grtol), atol}, initial_residual);
  goal.residual =
      std::max({tao_->gatol, tao_->grtol * std::abs(objective_), tao_->gttol * initial_residual});
  goal.is_assessed = has_default_test();
  const bool are_default = tao_->gatol == petscs_default && tao_->grtol == petscs_default;
  const bool are_zero = tao_->gatol == 0 && tao_->grtol == 0 && tao_->gttol == 0;
  goal.accepts_rounding = has_default_test() && (are_default || are_zero);
  return goal;
}

bool TaoStopping::conclude(const Result& result) {
  publish_counts(result);
  tao_->residual = result.residual;
  tao_->cnorm = function_.constraints().publish(tao_->solution);
  if (tao_->reason == TAO_CONTINUE_ITERATING) tao_->reason = tao_reason_for(result.reason);
  return tao_->reason > 0;
}

void TaoStopping::publish_point(const Iterate& iterate) {
  const bool is_start = iterate.iterations == 0;
  check(VecAXPY(reported_point_, -1, iterate.x));
  check(VecNorm(reported_point_, NORM_2, &step_));
  check(VecCopy(iterate.x, reported_point_));

  if (is_complementarity(tao_)) {
    objective_ = iterate.residual * iterate.residual / 2;
    if (tao_->constraints) copy_entries(iterate.f, tao_->constraints);
  } else if (is_start || step_ > 0 || tao_->ops->update) {
    objective_ = function_.objective_at(iterate.x);
  }
  if (is_start) first_objective_ = objective_;
  violation_ = function_.constraints().publish(iterate.x);
  copy_entries(iterate.x, tao_->solution);
  copy_entries(iterate.f, tao_->gradient);
}

void TaoStopping::publish_counts(const Counts& counts) {
  tao_->niter = counts.iterations;
  tao_->ksp_its = counts.linear_iterations - tao_->ksp_tot_its;
  tao_->ksp_tot_its = counts.linear_iterations;
}

void TaoStopping::ask_for_verdict(const Iterate& iterate) {
  // r ≤ grtol·|f| also holds once f has run off to −∞, and for r²/2 once r is large.
  const bool objective_is_a_scale =
      !is_complementarity(tao_) &&
      (std::abs(objective_) <= 2 * std::abs(first_objective_) ||
       iterate.residual <= std::sqrt(tao_->grtol) * iterate.initial_residual);
  const ScopedValue relative_tolerance(tao_->grtol, objective_is_a_scale ? tao_->grtol : 0);
  // A short step proves nothing here: the best point may rest while the method works elsewhere.
  const ScopedValue no_step_tolerance(tao_->steptol, PetscReal{0});
  check(tao_->ops->convergencetest(tao_, tao_->cnvP));

  const Reason convergence =
      candidates().convergence(goal(iterate.initial_residual), iterate.residual);
  if (has_default_test() && tao_->reason > 0 && tao_->reason != TAO_CONVERGED_MINF &&
      convergence == Reason::iterating)
    tao_->reason = TAO_CONTINUE_ITERATING;
  if (tao_->reason != TAO_CONTINUE_ITERATING) return;
  if (convergence == Reason::converged_rounding)
    tao_->reason = TAO_CONVERGED_STEPTOL;
  else if (iterate.residual == 0 && convergence != Reason::iterating)
    tao_->reason = TAO_CONVERGED_GATOL;  // nothing is left to improve
  else if (tao_->niter >= tao_->max_it)
    tao_->reason = TAO_DIVERGED_MAXITS;
}

}  // namespace arevi
