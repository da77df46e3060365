#include "method/loop.hpp"

#include <cmath>
#include <utility>

#include "petsc/vector.hpp"

namespace arevi {
namespace {

constexpr PetscInt max_idle_iterations = 50;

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
  }
  return "";
}

}  // namespace

Loop::Loop(Parts& parts, Candidates& candidates, ConvexSet& set, Iterate& iterate)
    : parts_(parts),
      candidates_(candidates),
      set_(set),
      iterate_(iterate),
      anchor_(copy_of(candidates.best_point())),
      work_(vector_like(anchor_)),
      began_(MPI_Wtime()) {
  iterate_.x = candidates.best_point();
  iterate_.f = candidates.best_value();
  iterate_.residual = iterate_.initial_residual = candidates.best_residual();
  iterate_.step = "start";
}

Reason Loop::run(Stopping& stopping) {
  Reason reason = test(stopping);
  while (reason == Reason::iterating) {
    take_step();
    reason = test(stopping);
  }
  return reason;
}

void Loop::take_step() {
  if (std::exchange(anchor_has_moved_, false)) parts_.model->prepare(anchor_);
  const Trial trial = parts_.subsolver->advance(anchor_, parts_.regularisation->shift());
  const Verdict verdict = parts_.schedule->judge(trial);
  move_anchor(trial, verdict);
  parts_.regularisation->learn(trial, verdict);
  parts_.subsolver->learn(verdict);

  const bool improved = candidates_.best_residual() < 0.999 * iterate_.residual;
  idle_iterations_ = improved || anchor_has_moved_ ? 0 : idle_iterations_ + 1;
  linear_solve_failed_ = trial.point == nullptr;
  ++iterate_.iterations;
  iterate_.residual = candidates_.best_residual();
  iterate_.shift = trial.shift;
  iterate_.step = name_of(verdict);
}

void Loop::move_anchor(const Trial& trial, Verdict verdict) {
  if (verdict == Verdict::local) {
    check(VecCopy(trial.point, anchor_));
  } else if (verdict == Verdict::extra) {
    // c ← P(c − W⁻¹F(z)/λ)
    if (trial.weights) check(VecPointwiseDivide(work_, trial.value, trial.weights));
    check(VecAXPY(anchor_, -1 / trial.shift, trial.weights ? work_.get() : trial.value));
    set_.project(anchor_);
  } else {
    return;
  }
  anchor_has_moved_ = true;
}

Reason Loop::test(Stopping& stopping) {
  iterate_.seconds = MPI_Wtime() - began_;
  const Reason reason = stopping.test(iterate_);
  if (!std::isfinite(iterate_.residual)) return Reason::function_not_finite;
  if (reason != Reason::iterating) return reason;
  if (parts_.regularisation->is_exhausted() || idle_iterations_ >= max_idle_iterations)
    return linear_solve_failed_ ? Reason::linear_solve_failed : Reason::stalled;
  return Reason::iterating;
}

}  // namespace arevi
