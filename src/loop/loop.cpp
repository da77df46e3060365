#include "loop/loop.hpp"

#include <cmath>

#include "petsc/log_event.hpp"
#include "petsc/vector.hpp"

namespace arevi {
namespace {

const char* name_of(Verdict verdict) {
  switch (verdict) {
    case Verdict::local:
      return "local";
    case Verdict::extra:
      return "extra";
    case Verdict::refine:
      return "refine";
    case Verdict::reject:
      return "reject";
    case Verdict::restart:
      return "restart";
  }
  return "";
}

}  // namespace

void follow(const Trial& trial, ConvexSet& set, Vec anchor) {
  if (trial.verdict == Verdict::local || trial.verdict == Verdict::restart)
    check(VecCopy(trial.point, anchor));
  if (trial.verdict != Verdict::extra) return;
  // c ← P(c − W⁻¹F(z)/λ). P must project in W's norm, so W is level across each cone.
  const Handle<Vec> push = copy_of(trial.value);
  if (trial.weights) check(VecPointwiseDivide(push, push, trial.weights));
  check(VecAXPY(anchor, -1 / trial.shift, push));
  set.project(anchor);
}

Loop::Loop(Scheme& scheme, Candidates& candidates, ConvexSet& set, Iterate& iterate,
           Average* average)
    : scheme_(scheme),
      candidates_(candidates),
      set_(set),
      iterate_(iterate),
      average_(average),
      anchor_(copy_of(candidates.best_point())),
      began_(MPI_Wtime()) {
  iterate_.x = candidates.best_point();
  iterate_.f = candidates.best_value();
  iterate_.residual = iterate_.initial_residual = candidates.best_residual();
  iterate_.step = "start";
}

Reason Loop::run(Stopping& stopping, Watchdog* watchdog) {
  stopping.begin(candidates_);
  Reason reason = test(stopping);
  while (reason == Reason::iterating) {
    const Trial trial = make_trial();
    move_anchor(trial);
    reason = test(stopping);
    if (reason == Reason::iterating && watchdog) reason = watchdog->inspect(iterate_, trial);
    if (reason == Reason::iterating && scheme_.is_exhausted())
      reason = trial.point ? Reason::stalled : Reason::linear_solve_failed;
  }
  return reason;
}

Trial Loop::make_trial() {
  const Logged logged(Event::subsolve);
  const Trial trial = scheme_.advance(anchor_);
  ++iterate_.iterations;
  iterate_.shift = trial.shift;
  iterate_.step = name_of(trial.verdict);
  return trial;
}

void Loop::move_anchor(const Trial& trial) {
  const Logged logged(Event::step);
  follow(trial, set_, anchor_);
  if (!average_ || (trial.verdict != Verdict::extra && trial.verdict != Verdict::restart)) return;
  average_->add(trial.point, trial.shift);
  if (trial.verdict != Verdict::restart) return;
  average_->end_epoch();
  check(VecCopy(average_->point(), anchor_));
  set_.project(anchor_);  // Rounding may have left it just outside.
}

Reason Loop::test(Stopping& stopping) {
  iterate_.current_residual = candidates_.latest_residual();
  const PetscInt linearisations = candidates_.linearisations();
  candidates_.aim_at(stopping.goal(iterate_.initial_residual));
  candidates_.review();
  iterate_.residual = candidates_.best_residual();
  iterate_.row_error = candidates_.assessment() ? candidates_.assessment()->row_error : NAN;
  iterate_.seconds = MPI_Wtime() - began_;
  const Reason reason = stopping.test(iterate_);
  if (reason == Reason::iterating && candidates_.linearisations() > linearisations)
    scheme_.restore_jacobian(anchor_);
  return std::isfinite(iterate_.residual) ? reason : Reason::function_not_finite;
}

}  // namespace arevi
