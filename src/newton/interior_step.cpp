#include "newton/interior_step.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "newton/projected_step.hpp"
#include "petsc/reduction.hpp"

namespace arevi {
namespace {

constexpr double to_boundary = 0.995;

double step_length(const Barrier::Direction& direction) {
  return std::min(1.0, to_boundary * direction.reach);
}

}  // namespace

InteriorStep::InteriorStep(NewtonPoint& point, const Box& box, LinearSolver& linear)
    : point_(point),
      box_(box),
      linear_(linear),
      barrier_(box),
      direction_(barrier_.new_direction()),
      alternative_(barrier_.new_direction()),
      diagonal_(vector_like(point.x())),
      descent_(vector_like(point.x())),
      rhs_(vector_like(point.x())),
      unbalanced_(vector_like(point.x())),
      residual_(vector_like(point.x())) {}

Trial InteriorStep::take(Vec anchor, double shift) {
  anchor_ = anchor;
  shift_ = shift;
  const bool has_bounds = barrier_.size() > 0, is_entering = ++steps_ == 1 && has_bounds;
  if (is_entering) {
    point_.linearise();
    enter(scaled_residual(box_, point_.x(), point_.f(), point_.weights()).largest);
  }
  point_.linearise();
  const Measures now = measure_here();
  form_system(now);
  std::fill(direction_.target.begin(), direction_.target.end(), 0);
  if (!solve_for(direction_)) return {nullptr, nullptr, nullptr, shift};
  if (is_jammed(now)) return enter_again(now);
  if (has_bounds && !correct(now)) return {nullptr, nullptr, nullptr, shift};
  Trial trial = search(now);
  trial.starts_anew = trial.starts_anew || is_entering;
  return trial;
}

/// Nonlinear problems like a small margin, so it shrinks while F strays far from its linearisation.
void InteriorStep::enter(double margin) {
  const double residual = scaled_residual(box_, point_.x(), point_.f(), point_.weights()).norm;
  double last_excess = HUGE_VAL;
  for (int attempt = 0; attempt <= 30; ++attempt, margin /= 10) {
    check(VecCopy(point_.x(), point_.next_x()));
    barrier_.enter(point_.next_x(), point_.weights(), std::max(margin, 1e-150));
    point_.evaluate_next();
    if (point_.is_affine()) break;
    const double miss = measure(point_.next_x(), point_.miss(), 0).residual;
    if (miss <= barrier_.gap() + residual * residual) break;
    // Across a kink, no margin is better than another.
    const double excess = miss / barrier_.gap();
    if (std::isfinite(excess) && excess > std::exchange(last_excess, excess) / 2) break;
  }
  point_.move_to_next();
}

/// Whether the bounds block the predictor because the margin was too small for the way to go.
bool InteriorStep::is_jammed(const Measures& now) {
  constexpr int most_entries = 8;
  blocked_steps_ = direction_.reach < 0.1 ? blocked_steps_ + 1 : std::max(blocked_steps_ - 1, 0);
  if (steps_ == 1) return direction_.reach < 0.05;
  // If the gap dwarfs the residual, a nonlinear F is to blame instead.
  return blocked_steps_ >= 4 * (1 + later_entries_) && later_entries_ < most_entries &&
         (point_.is_affine() || now.subresidual > 0.1 * now.gap);
}

Trial InteriorStep::enter_again(const Measures& now) {
  const double margin = std::sqrt(now.gap / barrier_.size());
  const double greatest_growth = steps_ == 1 || point_.is_affine() ? 1e30 : 1e3;
  blocked_steps_ = 0;
  later_entries_ += steps_ == 1 ? 0 : 1;
  enter(std::clamp(barrier_.margin_for(direction_, point_.weights()), 3 * margin,
                   greatest_growth * margin));
  return point_.fresh_trial(shift_);
}

/// S = J + λW + y/s + the secant shift, and descent = −F − λW(x − c).
void InteriorStep::form_system(const Measures& now) {
  {
    const ReadView x(point_.x()), f(point_.f()), w(point_.weights()), c(anchor_),
        secant(point_.secant_shift());
    const WriteView diagonal(diagonal_), descent(descent_);
    for (PetscInt i = 0; i < x.size(); ++i) {
      diagonal[i] = shift_ * w[i];
      descent[i] = -f[i] - diagonal[i] * (x[i] - c[i]);
      diagonal[i] += secant[i];
    }
    if (barrier_.mask()) {
      const ReadView mask(barrier_.mask());
      for (PetscInt i = 0; i < x.size(); ++i)
        if (mask[i] == 0) diagonal[i] = w[i];
    }
  }
  barrier_.add_curvature(diagonal_);
  linear_.set_shift(diagonal_, barrier_.mask());
  // What a solve leaves adds to the residual. Krylov work is dear enough to keep that just below
  // the gap, but on the way to a far solution it must fall much faster.
  harmless_ = 0.01 * std::sqrt(now.subresidual + now.rounding +
                               (linear_.is_direct() ? 1e-16 : 0.01) * now.gap);
}

bool InteriorStep::solve_for(Direction& direction) {
  check(VecCopy(descent_, rhs_));
  barrier_.add_targets(direction, rhs_);
  if (!linear_.solve(rhs_, direction.step, harmless_)) return false;
  barrier_.complete(direction);
  return true;
}

/// Turns the predictor, which aims at a gap of zero, into the direction to take.
bool InteriorStep::correct(const Measures& now) {
  const double predicted_length = std::min(1.0, direction_.reach);
  const double fall = barrier_.gap_after(direction_, predicted_length) / now.gap;
  // The gap must not outrun the residual, or the bounds block every later step.
  const double least_fall = std::min(0.5, 0.1 * now.subresidual / now.gap);
  const double centre = std::clamp(std::pow(fall, 3), least_fall, 1.0) * now.gap / barrier_.size();

  // Mehrotra's second-order term, unless it does harm.
  for (std::size_t k = 0; k < direction_.target.size(); ++k)
    direction_.target[k] = centre - direction_.slack[k] * direction_.multiplier[k];
  if (!solve_for(direction_)) return false;
  if (step_length(direction_) < predicted_length / 2 ||
      barrier_.gap_after(direction_, step_length(direction_)) > now.gap) {
    std::fill(direction_.target.begin(), direction_.target.end(), centre);
    if (!solve_for(direction_)) return false;
  }

  for (int corrector = 0; corrector < 2 && step_length(direction_) < 0.9; ++corrector) {
    const double length = step_length(direction_), wish = std::min(1.0, 1.5 * length + 0.1);
    barrier_.recentre(direction_, wish, centre, alternative_.target);
    if (!solve_for(alternative_)) return false;
    if (step_length(alternative_) < length + 0.1 * (wish - length)) break;
    std::swap(direction_, alternative_);
  }
  return true;
}

/// Backtracks ever faster, since a flat F can ask for a step that is many decades too long.
Trial InteriorStep::search(const Measures& now) {
  double damping = 1;
  for (int attempt = 0; attempt < 12; damping = std::ldexp(damping, -1 - attempt++ / 3)) {
    const double length = damping * step_length(direction_);
    const Measures next = try_step(length);
    if (is_acceptable(now, next, length)) return accept(now, next, damping);
    if (!point_.is_affine()) point_.refuse_next(residual_);
  }
  point_.conclude_search(true);
  Trial trial = point_.trial(shift_);
  trial.damping = 0;
  return trial;
}

bool InteriorStep::is_acceptable(const Measures& now, const Measures& next, double length) {
  const double decrease = 1 - 1e-4 * length, noise = std::min(now.rounding, next.rounding);
  const bool descends = next.searched <= decrease * now.subresidual + noise ||
                        next.searched + next.gap <= decrease * (now.subresidual + now.gap);
  // Among many saturated terms, a good step may raise the residual. The guarantee allows so many.
  const bool is_tolerable = !point_.is_affine() && steps_ <= 200 &&
                            next.searched + next.gap < 4 * (now.subresidual + now.gap);
  return (descends || is_tolerable) && point_.overshoot(descent_, length * now.gap) <= 0.7;
}

Trial InteriorStep::accept(const Measures& now, const Measures& next, double damping) {
  const double progress = std::sqrt((next.residual + next.gap) / (now.residual + now.gap));
  // While the secant shift answers for the damping, λ need not.
  spoilt_steps_ = damping < 0.1 ? spoilt_steps_ + 1 : 0;
  const bool has_stiffened = point_.conclude_search(damping < 1, progress);
  if (has_stiffened && spoilt_steps_ < 3) damping = 0.5;
  const double needed_shift =
      damping < heavy_damping ? point_.shift_for_next(std::sqrt(now.subresidual)) : 0;
  barrier_.accept(next.gap);
  point_.move_to_next();
  if (barrier_.size() > 0) offer_rounded_point();

  Trial trial = point_.trial(shift_);
  trial.distance = std::sqrt(next.distance);
  trial.error = std::sqrt(next.subresidual + 2 * shift_ * next.gap);
  trial.progress = progress;
  trial.damping = damping;
  trial.needed_shift = needed_shift;
  trial.starts_anew = has_stiffened;  // The secant shift is centred here, so the anchor follows.
  return trial;
}

InteriorStep::Measures InteriorStep::try_step(double length) {
  barrier_.try_step(direction_, length, point_.x(), point_.next_x());
  point_.evaluate_next();
  if (!point_.is_affine() && barrier_.size() > 0) {
    barrier_.absorb(point_.miss(), point_.weights());
  }
  check(VecCopy(point_.next_f(), unbalanced_));
  barrier_.subtract_tentative_multipliers(unbalanced_);
  return measure(point_.next_x(), unbalanced_, barrier_.tentative_gap());
}

InteriorStep::Measures InteriorStep::measure_here() {
  check(VecCopy(point_.f(), residual_));
  barrier_.subtract_multipliers(residual_);
  return measure(point_.x(), residual_, barrier_.gap());
}

InteriorStep::Measures InteriorStep::measure(Vec x, Vec unbalanced, double gap) const {
  const ReadView point(x), r(unbalanced), w(point_.weights()), c(anchor_);
  const ReadView l(box_.lower()), u(box_.upper()), from(point_.x()), secant(point_.secant_shift());
  Measures own;
  for (PetscInt i = 0; i < point.size(); ++i) {
    if (l[i] == u[i] && std::isfinite(r[i])) continue;
    const double offset = point[i] - c[i], shifted = r[i] + shift_ * w[i] * offset;
    own.residual += r[i] * r[i] / w[i];
    own.subresidual += shifted * shifted / w[i];
    own.searched += std::pow(shifted + secant[i] * (point[i] - from[i]), 2) / w[i];
    own.rounding += 1e-30 * w[i] * point[i] * point[i];
    own.distance += w[i] * offset * offset;
  }
  const auto [residual, subresidual, searched, distance, rounding] =
      sums(point_.comm(), own.residual, own.subresidual, own.searched, own.distance, own.rounding);
  return {residual, subresidual, searched, distance, rounding, gap};
}

/// Evaluating F is what makes a point a candidate answer.
void InteriorStep::offer_rounded_point() {
  check(VecCopy(point_.x(), point_.next_x()));
  barrier_.round_to_bounds(point_.next_x(), point_.weights());
  point_.offer_next();
}

}  // namespace arevi
