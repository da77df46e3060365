#include "fallback/strategy.hpp"

#include "fallback/evidence.hpp"
#include "petsc/text.hpp"

namespace arevi::fallback {
namespace {

// The controller's iterations in which the least residual must halve.
constexpr PetscInt first_patience = 8, later_patience = 25;
constexpr PetscInt patience_without_evidence = 150;  // Then plain Newton gets one try.

Trial move_to(Vec x, Vec f, double shift, Verdict verdict) {
  return {x, f, nullptr, shift, 0, HUGE_VAL, verdict};
}

}  // namespace

Strategy::Strategy(Candidates& function, ConvexSet& box, LinearSolver& linear,
                   const Heuristics& heuristics, PetscInt most_restarts)
    : function_(function),
      ground_{function, *box.as_box(), linear},
      controller_(function, box, linear, heuristics),
      plan_(ground_, Point::copy(function.best_point(), function.best_value())),
      most_restarts_(most_restarts) {}

Trial Strategy::advance(Vec anchor) {
  if (!stage_ && !controller_should_yield()) return advance_controller(anchor);
  if (!stage_) paused_anchor_ = copy_of(anchor);
  if (!stage_ || stage_is_over_) return begin_next_turn();
  stage_is_over_ = !stage_->step();
  return move_to(stage_->point().x, stage_->point().f, stage_->shift(), Verdict::local);
}

Trial Strategy::advance_controller(Vec anchor) {
  const Trial trial = controller_.advance(anchor);
  plateau_.record(function_.best_residual());
  is_not_monotone_ = is_not_monotone_ || (plateau_.length() > 0 && shows_evidence(trial));
  return trial;
}

bool Strategy::shows_evidence(const Trial& trial) const {
  if (trial.point && falls_between(function_.best_point(), function_.best_value(), trial.point,
                                   trial.value, trial.weights))
    return true;
  Mat entries = ground_.linear.entries();
  return entries && (plateau_.is_due(first_patience) || controller_.is_exhausted()) &&
         has_negative_minor(entries, ground_.box.lower(), ground_.box.upper());
}

bool Strategy::controller_should_yield() const {
  if (restarts_ >= most_restarts_) return false;
  if (!is_not_monotone_)
    return restarts_ == 0 && !function_.is_affine() &&
           plateau_.length() >= patience_without_evidence;
  return controller_.is_exhausted() ||
         plateau_.length() >= (restarts_ == 0 ? first_patience : later_patience);
}

Trial Strategy::begin_next_turn() {
  const bool may_restart = restarts_ < most_restarts_ && (is_not_monotone_ || restarts_ == 0);
  stage_ = may_restart ? plan_.next() : nullptr;
  stage_is_over_ = false;
  if (stage_) {
    ++restarts_;
    return move_to(stage_->point().x, stage_->point().f, 0, Verdict::restart);
  }
  plateau_ = Plateau();
  controller_.resume();
  return move_to(paused_anchor_, nullptr, 0, Verdict::local);
}

bool Strategy::is_exhausted() const {
  return !stage_ && controller_.is_exhausted() && !controller_should_yield();
}

std::string Strategy::description() const {
  if (restarts_ == 0) return controller_.description();
  return text(controller_.description(), "fallback: restart ", restarts_, " was ",
              plan_.last_stage(), "\n");
}

}  // namespace arevi::fallback
