#include "loop/loop.hpp"

#include <cmath>
#include <utility>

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

Loop::Loop(Parts& parts, Candidates& candidates, ConvexSet& set, Iterate& iterate, Average* average)
    : parts_(parts),
      candidates_(candidates),
      set_(set),
      iterate_(iterate),
      average_(average),
      anchor_(copy_of(candidates.best_point())),
      work_(vector_like(anchor_)),
      began_(MPI_Wtime()) {
  iterate_.x = candidates.best_point();
  iterate_.f = candidates.best_value();
  iterate_.residual = iterate_.initial_residual = candidates.best_residual();
  iterate_.step = "start";
}

Reason Loop::run(Stopping& stopping, Watchdog& watchdog) {
  Reason reason = test(stopping);
  while (reason == Reason::iterating) {
    const Trial trial = make_trial();
    const Verdict verdict = conclude(trial);
    reason = test(stopping);
    if (reason != Reason::iterating) break;
    const Verdict kind = verdict == Verdict::restart ? Verdict::extra : verdict;
    reason =
        watchdog.inspect(iterate_, {trial, kind, anchor_, parts_.regularisation->is_exhausted()});
  }
  return reason;
}

Trial Loop::make_trial() {
  if (std::exchange(anchor_has_moved_, false)) {
    const Logged logged(Event::model);
    parts_.model->prepare(anchor_);
  }
  const Logged logged(Event::subsolve);
  return parts_.subsolver->advance(anchor_, parts_.regularisation->shift());
}

Verdict Loop::conclude(const Trial& trial) {
  const Logged logged(Event::step);
  const Verdict verdict = parts_.schedule->judge(trial);
  move_anchor(trial, verdict);
  parts_.regularisation->learn(trial, verdict);
  parts_.subsolver->learn(verdict);

  ++iterate_.iterations;
  iterate_.residual = candidates_.best_residual();
  iterate_.shift = trial.shift;
  iterate_.step = name_of(verdict);
  return verdict;
}

void Loop::move_anchor(const Trial& trial, Verdict verdict) {
  if (verdict == Verdict::local) {
    check(VecCopy(trial.point, anchor_));
  } else if (verdict == Verdict::extra) {
    // c ← P(c − W⁻¹F(z)/λ)
    if (trial.weights) check(VecPointwiseDivide(work_, trial.value, trial.weights));
    check(VecAXPY(anchor_, -1 / trial.shift, trial.weights ? work_.get() : trial.value));
    set_.project(anchor_);
    if (average_) average_->add(trial.point, trial.shift);
  } else if (verdict == Verdict::restart) {
    average_->add(trial.point, trial.shift);
    average_->end_epoch();
    check(VecCopy(average_->point(), anchor_));
    set_.project(anchor_);  // Rounding may have left it just outside.
  } else {
    return;
  }
  anchor_has_moved_ = true;
}

Reason Loop::test(Stopping& stopping) {
  iterate_.seconds = MPI_Wtime() - began_;
  const Reason reason = stopping.test(iterate_);
  return std::isfinite(iterate_.residual) ? reason : Reason::function_not_finite;
}

}  // namespace arevi
