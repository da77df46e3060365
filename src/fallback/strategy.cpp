#include "fallback/strategy.hpp"

#include "fallback/evidence.hpp"
#include "fallback/rescaled_rows.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi::fallback {
namespace {

// The controller's iterations in which the least residual must halve.
constexpr PetscInt first_patience = 8, later_patience = 25;
constexpr PetscInt patience_without_evidence = 150;  // Then plain Newton gets one try.
constexpr PetscInt most_outward_steps = 6;

Trial move_to(Vec x, Vec f, double shift, Verdict verdict) {
  return {x, f, nullptr, shift, 0, HUGE_VAL, verdict};
}

}  // namespace

Strategy::Strategy(const Ground& ground, Effort effort)
    : function_(ground.function),
      ground_(ground),
      controller_(function_, ground.box, ground.linear, ground.heuristics),
      plan_(ground,
            {Handle<Vec>::share(function_.start()), Handle<Vec>::share(function_.start_value())}),
      effort_(effort) {}

Trial Strategy::advance(Vec anchor) {
  if (!stage_ && !controller_should_yield()) return advance_controller(anchor);
  if (!stage_) paused_anchor_ = copy_of(anchor);
  if (!stage_ || stage_is_over_) return begin_next_turn();
  const bool goes_on = stage_->step();
  watch_drift(stage_->point().x);
  stage_is_over_ = !goes_on || is_drifting();
  return move_to(stage_->point().x, stage_->point().f, stage_->shift(), Verdict::local);
}

Trial Strategy::advance_controller(Vec anchor) {
  const Trial trial = controller_.advance(anchor);
  plateau_.record(function_.best_residual());
  if (trial.point) watch_drift(trial.point);
  is_not_monotone_ =
      is_not_monotone_ || ((plateau_.length() > 0 || is_drifting()) && shows_evidence(trial));
  return trial;
}

/// Where F fades, Newton's steps lead outwards for ever. The residual falls, but the rows stay
/// wrong.
void Strategy::watch_drift(Vec point) {
  if (!(function_.latest_residual() <= function_.goal().residual)) return;
  const double size = norm(point);
  outward_steps_ += size > last_size_ ? 1 : 0;
  last_size_ = size;
}

bool Strategy::is_drifting() const {
  return outward_steps_ >= most_outward_steps && function_.had_gross_error();
}

bool Strategy::shows_evidence(const Trial& trial) const {
  if (trial.point && falls_between(function_.best_point(), function_.best_value(), trial.point,
                                   trial.value, trial.weights))
    return true;
  Mat entries = ground_.linear.entries();
  const bool is_due = plateau_.is_due(first_patience) || outward_steps_ == most_outward_steps;
  return entries && (is_due || controller_.is_exhausted()) &&
         has_negative_minor(entries, ground_.box.lower(), ground_.box.upper());
}

bool Strategy::controller_should_yield() const {
  if (restarts_ >= effort_.most_restarts) return false;
  if (!is_not_monotone_)
    return restarts_ == 0 && !function_.is_affine() &&
           plateau_.length() >= patience_without_evidence;
  return controller_.is_exhausted() || is_drifting() ||
         plateau_.length() >= (restarts_ == 0 ? first_patience : later_patience);
}

/// A stage may end within the norm's goal, but short of rounding error.
bool Strategy::should_finish() const {
  return function_.goal().is_assessed && function_.best_meets_norm() && !is_drifting() &&
         function_.best_score() < finished_score_ / 2;
}

Trial Strategy::begin_next_turn() {
  if (should_finish()) {
    finished_score_ = function_.best_score();
    stage_ = plan_.finish_from(Point::copy(function_.best_point(), function_.best_value()));
    stage_is_over_ = false;
    return move_to(stage_->point().x, stage_->point().f, 0, Verdict::local);
  }
  const bool may_restart =
      restarts_ < effort_.most_restarts && (is_not_monotone_ || restarts_ == 0);
  stage_ = may_restart ? next_stage() : nullptr;
  stage_is_over_ = false;
  outward_steps_ = 0;
  if (stage_) {
    ++restarts_;
    return move_to(stage_->point().x, stage_->point().f, 0, Verdict::restart);
  }
  plateau_ = Plateau();
  controller_.resume();
  return move_to(paused_anchor_, nullptr, 0, Verdict::local);
}

/// Plain Newton comes first, since it ends soon either way.
std::unique_ptr<Stage> Strategy::next_stage() {
  std::unique_ptr<Stage> stage;
  if (restarts_ > 0 && !std::exchange(has_tried_units_, true))
    stage = with_rescaled_rows(ground_, plan_.start());
  last_stage_ = "the default method, with rescaled rows";
  if (stage) return stage;
  stage = plan_.next();
  last_stage_ = plan_.last_stage();
  return stage;
}

bool Strategy::is_exhausted() const {
  const bool gives_up = effort_.gives_up && is_not_monotone_ && plateau_.length() >= first_patience;
  return !stage_ && (controller_.is_exhausted() || gives_up) && !controller_should_yield();
}

std::string Strategy::description() const {
  if (restarts_ == 0) return controller_.description();
  return text(controller_.description(), "fallback: restart ", restarts_, " was ", last_stage_,
              "\n");
}

}  // namespace arevi::fallback
