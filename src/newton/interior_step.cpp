#include "newton/interior_step.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "newton/constants.hpp"
#include "petsc/reduction.hpp"

namespace arevi {

using namespace constants;

InteriorStep::InteriorStep(NewtonState& state)
    : state_(state),
      point_(state),
      descent_(state.scratch().borrow()),
      unbalanced_(state.scratch().borrow()) {}

Step InteriorStep::take(Vec anchor, double shift) {
  anchor_ = anchor;
  shift_ = shift;
  const bool has_boundary = point_.cones() > 0;
  Step step;
  step.has_entered = ++steps_ == 1 && has_boundary;
  if (step.has_entered) {
    // A large cone shares one margin among all its variables.
    const auto [norm, largest] = state_.residual();
    enter(state_.set().as_box() ? largest : std::max(largest, norm / std::sqrt(point_.cones())));
  }
  state_.linearise();
  const Measures now = measure_here();
  step.merit = step.merit_before = now.merit();
  if (!predict(now)) return step;
  if (is_jammed(now)) {
    enter_again(now);
    step.outcome = Step::Outcome::entered;
    step.has_entered = true;
    step.merit = measure_here().merit();
  } else if (!has_boundary || point_.correct(now.subresidual)) {
    search(now, step);
  }
  return step;
}

/// Nonlinear problems like a small margin, so it shrinks while F strays far from its linearisation.
void InteriorStep::enter(double margin) {
  const double residual = state_.residual().norm;
  double last_excess = HUGE_VAL;
  for (int attempt = 0; attempt <= most_margins; ++attempt, margin /= 10) {
    point_.enter(std::max(margin, least_margin));
    state_.evaluate_next();
    if (state_.is_affine()) break;
    const double miss = measure(state_.next_x(), state_.miss(), 0).residual;
    if (miss <= point_.gap() + residual * residual) break;
    const double excess = miss / point_.gap();
    // Across a kink, no margin is better than another.
    const bool is_futile = excess > std::exchange(last_excess, excess) / 2;
    if (std::isfinite(excess) && (is_futile || !state_.allows(Heuristic::small_margin))) break;
  }
  state_.move_to_next();
}

/// Whether the boundary blocks the predictor because the margin was too small for the way to go.
bool InteriorStep::is_jammed(const Measures& now) {
  if (!state_.allows(Heuristic::reentry)) return false;
  if (steps_ == 1 && point_.reach() < first_reach) return true;
  blocked_steps_ = std::max(blocked_steps_ + (point_.reach() < blocked_reach ? 1 : -1), 0);
  // If the gap dwarfs the residual, a nonlinear F is to blame instead.
  return blocked_steps_ >= steps_in_a_jam * (1 + later_entries_) && later_entries_ < most_entries &&
         (state_.is_affine() || now.subresidual > gap_per_residual * now.gap);
}

void InteriorStep::enter_again(const Measures& now) {
  const double margin = std::sqrt(now.gap / point_.cones());
  const double most = steps_ == 1 || state_.is_affine() ? HUGE_VAL : most_margin_growth * margin;
  blocked_steps_ = 0;
  later_entries_ += steps_ == 1 ? 0 : 1;
  enter(std::clamp(point_.margin_needed(), least_margin_growth * margin, most));
}

bool InteriorStep::predict(const Measures& now) {
  const Scratch::Loan shifts = state_.scratch().borrow();
  {
    const ReadView x(state_.x()), f(state_.f()), w(state_.weights()), c(anchor_),
        secant(state_.secant_shift());
    const WriteView diagonal(shifts), descent(descent_);
    for (PetscInt i = 0; i < x.size(); ++i) {
      descent[i] = -f[i] - shift_ * w[i] * (x[i] - c[i]);
      diagonal[i] = shift_ * w[i] + secant[i];
    }
  }
  return point_.predict(shifts, descent_, shift_, now.subresidual + now.rounding);
}

/// Backtracks ever faster, since a flat F can ask for a step that is many decades too long.
void InteriorStep::search(const Measures& now, Step& step) {
  const Scratch::Loan next_unbalanced = state_.scratch().borrow();
  for (int attempt = 0; attempt < most_backtracks; ++attempt) {
    const double length = step.damping * point_.step_length();
    const double gap = point_.try_step(length, next_unbalanced);
    const Measures next = measure(state_.next_x(), next_unbalanced, gap);
    if (is_acceptable(now, next, length)) return accept(now, next, step);
    state_.refuse_next(unbalanced_);
    step.damping = std::ldexp(step.damping, -1 - attempt / 3);
  }
  state_.conclude_search(true);  // The point has not moved, so the anchor need not follow.
  step.outcome = Step::Outcome::no_descent;
}

bool InteriorStep::is_acceptable(const Measures& now, const Measures& next, double length) {
  const double decrease = 1 - sufficient_decrease * length;
  const double before = now.subresidual + now.gap, after = next.searched + next.gap;
  const bool descends =
      next.searched <= decrease * now.subresidual + std::min(now.rounding, next.rounding) ||
      after <= decrease * before;
  if (!descends) return false;
  return !state_.allows(Heuristic::overshoot) ||
         state_.overshoot(descent_, length * now.gap) <= most_overshoot;
}

void InteriorStep::accept(const Measures& now, Measures next, Step& step) {
  step.outcome = Step::Outcome::moved;
  step.has_stiffened = state_.conclude_search(step.damping < 1, next.merit() / now.merit());
  if (step.damping < 1) step.needed_shift = state_.shift_for_next(std::sqrt(now.subresidual));
  point_.accept();
  if (step.damping * point_.step_length() > step_for_alignment && point_.align())
    next = measure_here();
  if (point_.cones() > 0) point_.offer_rounded_point();
  step.merit = next.merit();
  step.distance = std::sqrt(next.distance);
  step.error = std::sqrt(next.subresidual + 2 * shift_ * next.gap);
}

InteriorStep::Measures InteriorStep::measure_here() {
  point_.imbalance(unbalanced_);
  return measure(state_.x(), unbalanced_, point_.gap());
}

InteriorStep::Measures InteriorStep::measure(Vec x, Vec unbalanced, double gap) const {
  const ReadView point(x), r(unbalanced), w(state_.weights()), c(anchor_);
  const ReadView is_free(point_.mask()), from(state_.x()), secant(state_.secant_shift());
  double residual = 0, subresidual = 0, searched = 0, distance = 0, rounding = 0;
  for (PetscInt i = 0; i < point.size(); ++i) {
    if (is_free[i] == 0 && std::isfinite(r[i])) continue;
    const double offset = point[i] - c[i], shifted = r[i] + shift_ * w[i] * offset;
    const double inverse = 1 / w[i];
    residual += r[i] * r[i] * inverse;
    subresidual += shifted * shifted * inverse;
    searched += std::pow(shifted + secant[i] * (point[i] - from[i]), 2) * inverse;
    rounding += rounding_squared * w[i] * point[i] * point[i];
    distance += w[i] * offset * offset;
  }
  const auto all = sums(state_.comm(), residual, subresidual, searched, distance, rounding);
  return {all[0], all[1], all[2], all[3], all[4], gap};
}

}  // namespace arevi
