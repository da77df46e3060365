#include "newton/controller.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "newton/constants.hpp"
#include "petsc/layout.hpp"
#include "petsc/reduction.hpp"
#include "sets/box.hpp"

namespace arevi {
namespace {

using namespace constants;

bool is_whole_space(const ConvexSet& set) { return set.as_box() && !set.as_box()->is_bounded(); }

/// ‖a − b‖ in the norm of W to this power.
double weighted_distance(Vec a, Vec b, Vec weights, int power) {
  const ReadView x(a), y(b), w(weights);
  double own = 0;
  for (PetscInt i = 0; i < w.size(); ++i) own += std::pow(w[i], power) * std::pow(x[i] - y[i], 2);
  return std::sqrt(sum(comm_of(a), own));
}

}  // namespace

NewtonController::NewtonController(Candidates& function, ConvexSet& set, LinearSolver& linear,
                                   const Heuristics& heuristics, Structure::Relaxation relax)
    : function_(function),
      heuristics_(heuristics),
      relax_(std::move(relax)),
      state_(function, set, linear, heuristics_, function.best_point(), function.best_value()),
      restarts_(state_, function),
      finish_(state_, function),
      polish_(state_, function),
      shift_(first_shift) {}

Trial NewtonController::advance(Vec anchor) {
  const bool could_restart = heuristics_.allow(Heuristic::restarts);
  progress_before_ = function_.best_score();
  heuristics_.record(progress_before_);
  state_.linearise();
  if (!has_begun_ && function_.best_is_near() && function_.best_meets_goal())
    return move_anchor_here();
  if (could_restart && restarts_.leave_steep_descent()) return begin_again();
  if (polish_.take()) {
    return {function_.best_point(), function_.best_value(), state_.weights(), shift_, 0, HUGE_VAL,
            Verdict::refine};
  }
  state_.linearise();  // An assessment may have taken J elsewhere.
  if (!std::exchange(has_begun_, true) && heuristics_.allow(Heuristic::opening)) {
    has_opened_ =
        !state_.barriers().empty() && (function_.is_affine() || !is_whole_space(state_.set()));
    if (has_opened_ && relax_) relaxed_opening_.emplace(state_, function_, relax_, first_patience);
    if (has_opened_ && !relax_) opening_.emplace(state_, function_);
    if (opening_ && opening_->is_over()) opening_.reset();
  }
  if (could_restart && !heuristics_.has_allowance()) {  // W may be at its worst, and would stay so.
    restarts_.resign();
    return begin_again();
  }
  if (could_restart && function_.best_is_too_large() && restarts_.leave_far_start())
    return begin_again();
  // A failing solver of the user's choice needs mending, and is no reason to crawl.
  const bool newton_has_failed =
      (steps_at_anchor_ >= steps_before_forward || shift_ > hopeless_shift) &&
      (linear_solver_works_ || !state_.linear().is_users());
  const Trial trial = opening_            ? open()
                      : relaxed_opening_  ? open_with_sweeps()
                      : newton_has_failed ? step_forward(anchor)
                                          : solve_subproblem(anchor);
  was_local_ = trial.verdict == Verdict::local;
  steps_at_anchor_ = was_local_ || trial.verdict == Verdict::extra ? 0 : steps_at_anchor_ + 1;
  if (was_local_) state_.renew_weights();
  return trial;
}

/// The anchor follows every step of the opening.
Trial NewtonController::open() {
  const Step step = opening_->take(shift_);
  const Trial trial = move_anchor_here();
  if (opening_->is_over() || !heuristics_.allow(Heuristic::opening))
    opening_.reset();
  else if (step.has_failed())
    shift_ *= rise_after_failure;
  else if (step.damping <= hopeless_damping)
    shift_ = std::max(rise_after_damping * shift_, step.needed_shift);
  else if (step.damping == 1)
    lower_shift(step);
  return trial;
}

Trial NewtonController::open_with_sweeps() {
  relaxed_opening_->take();
  Trial trial = move_anchor_here();
  trial.shift = relaxed_opening_->shift();
  if (relaxed_opening_->is_over() || !heuristics_.allow(Heuristic::opening))
    relaxed_opening_.reset();
  return trial;
}

/// If F is not monotone, the interior path may turn back. Projected steps then get another round.
bool NewtonController::reopen_if_stalled(const Step& step) {
  if (!relax_ || !interior_ || !heuristics_.allow(Heuristic::opening)) return false;
  if (step.has_entered) interior_progress_ = Plateau();
  if (interior_progress_.record(step.merit) < interior_patience) return false;
  interior_.reset();
  shift_ = first_shift;
  relaxed_opening_.emplace(state_, function_, relax_, later_patience);
  return true;
}

Trial NewtonController::solve_subproblem(Vec anchor) {
  if (state_.barriers().empty() && !projected_) projected_.emplace(state_);
  if (!projected_ && !interior_) {
    const bool may_leave = heuristics_.allow(Heuristic::restarts) && !is_whole_space(state_.set());
    if (may_leave && restarts_.leave_far_start()) return move_anchor_here();
    interior_.emplace(state_);
  }
  const Step step = projected_
                        ? projected_->take(anchor, shift_, ProjectedStep::Search::backtracking)
                        : interior_->take(anchor, shift_);
  if (interior_ && step.outcome == Step::Outcome::moved && !is_whole_space(state_.set()))
    finish_.consider(step, *interior_);
  if (reopen_if_stalled(step)) return move_anchor_here();
  linear_solver_works_ = step.outcome != Step::Outcome::linear_failure;
  spoilt_steps_ = step.damping < spoilt_damping ? spoilt_steps_ + 1 : 0;
  Trial trial = trial_of(step);
  trial.verdict = judge(step, trial);
  adapt_shift(step, trial.verdict);
  if (!heuristics_.allow(Heuristic::restarts) || !restarts_.intervene(step, shift_)) return trial;

  interior_.reset();
  shift_ = cautious_shift;
  return move_anchor_here();
}

Trial NewtonController::begin_again() {
  opening_.reset();
  relaxed_opening_.reset();
  interior_.reset();
  shift_ = first_shift;
  was_local_ = true;
  return move_anchor_here();
}

/// A trial with which the anchor moves to where the state is.
Trial NewtonController::move_anchor_here() const {
  return {state_.x(), state_.f(), state_.weights(), shift_, 0, HUGE_VAL, Verdict::local};
}

Trial NewtonController::trial_of(const Step& step) const {
  if (step.outcome == Step::Outcome::linear_failure) return {nullptr, nullptr, nullptr, shift_};
  return {state_.x(), state_.f(), state_.weights(), shift_, step.distance, step.error};
}

Verdict NewtonController::judge(const Step& step, const Trial& trial) {
  if (was_local_) merit_to_beat_ = step.merit_before;  // The same point, in the present W.
  if (!trial.point) return Verdict::reject;
  const bool has_earned = step.merit <= local_factor * merit_to_beat_;
  // A new interior start, or a secant shift, is centred on the point. So the anchor follows.
  const bool is_recentred = (step.has_entered || step.has_stiffened) && heuristics_.has_allowance();
  // The merit cannot show what a small row gains among the rounding errors of large ones.
  const bool has_mended_rows = function_.best_meets_norm() && heuristics_.has_allowance() &&
                               function_.best_score() <= local_factor * progress_before_;
  if (has_earned || is_recentred || has_mended_rows) {
    merit_to_beat_ = step.merit;
    return Verdict::local;
  }
  if (step.has_failed() || is_too_curved(step)) return Verdict::reject;
  return trial.has_error_within(max_error_ratio) ? Verdict::extra : Verdict::refine;
}

/// While the secant shift answers for the damping, λ need not.
bool NewtonController::is_too_curved(const Step& step) const {
  return step.damping < heavy_damping && !(step.has_stiffened && spoilt_steps_ < most_spoilt_steps);
}

void NewtonController::adapt_shift(const Step& step, Verdict verdict) {
  if (step.has_failed())
    shift_ *= rise_after_failure;
  else if (is_too_curved(step))
    shift_ = std::max(rise_after_damping * shift_, step.needed_shift);
  else if (verdict == Verdict::extra || (verdict == Verdict::local && step.damping == 1))
    lower_shift(step);
  else if (verdict == Verdict::refine && steps_at_anchor_ >= steps_before_rise)
    shift_ *= shift_factor;
}

void NewtonController::lower_shift(const Step& step) {
  const bool holds_back = shift_ * step.distance > holding_back * step.error;
  const double least = holds_back ? least_shift : std::min(shift_, usual_least_shift);
  shift_ = std::max(shift_ / shift_factor, least);
}

/// Korpelevich's half step z = P(c − W⁻¹F(c)/λ). Its error is ‖F(z) − F(c)‖, so a λ well above
/// F's Lipschitz constant, in W's norms, is sure to give an extra step.
Trial NewtonController::step_forward(Vec anchor) {
  interior_.reset();
  check(VecCopy(anchor, state_.next_x()));
  state_.evaluate_next();
  state_.move_to_next();
  if (first_non_finite(state_.f())) {  // An extra step has left F's domain.
    state_.go_to(function_.best_point(), function_.best_value());
    shift_ = cautious_shift;
    return move_anchor_here();
  }
  for (shift_ = first_shift; std::isfinite(shift_); shift_ *= rise_after_damping) {
    check(VecPointwiseDivide(state_.next_x(), state_.f(), state_.weights()));
    check(VecAYPX(state_.next_x(), -1 / shift_, anchor));
    state_.set().project(state_.next_x());
    state_.offer_next();
    const double distance = weighted_distance(state_.next_x(), anchor, state_.weights(), 1);
    const double error = weighted_distance(state_.next_f(), state_.f(), state_.weights(), -1);
    if (distance == 0) break;
    if (!(error <= max_error_ratio * shift_ * distance)) continue;
    state_.move_to_next();
    const double shift = std::exchange(shift_, std::min(shift_, hopeless_shift));
    return {state_.x(), state_.f(), state_.weights(), shift, distance, error, Verdict::extra};
  }
  return {state_.x(), state_.f(), state_.weights(), std::exchange(shift_, HUGE_VAL)};
}

bool NewtonController::is_exhausted() const { return !(shift_ <= greatest_shift); }

std::string NewtonController::description() const {
  const char* const steps = is_whole_space(state_.set())                 ? "damped Newton steps"
                            : projected_ || opening_ || relaxed_opening_ ? "projected Newton steps"
                            : has_opened_ ? "projected, then interior Newton steps"
                                          : "interior Newton steps";
  return std::string("model: F itself\nsubsolver: ") + steps +
         "\nregularisation: adaptive\nschedule: adaptive\n";
}

}  // namespace arevi
