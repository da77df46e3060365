#include "subsolvers/interior.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "petsc/reduction.hpp"
#include "subsolvers/active_set.hpp"
#include "tune.hpp"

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
  const bool entering = steps_++ == 0 && barrier_.size() > 0;
  if (entering) {
    point_.linearise();
    enter(tune("MARGIN", 1) *
          scaled_residual(box_, point_.x(), point_.f(), point_.weights()).largest);
  }
  point_.linearise();
  const Measures now = measure_here();
  check(VecCopy(unbalanced_, residual_));
  form_system();
  harmless_ = tune("ETA", 1e-2) * std::sqrt(now.subresidual + now.rounding + now.gap * (linear_.is_direct() ? tune("DGETA", 1e-16) : tune("GETA", 1e-2)));
  std::fill(direction_.target.begin(), direction_.target.end(), 0);
  if (!solve_for(direction_)) return {nullptr, nullptr, nullptr, shift};

  blocked_steps_ = direction_.reach < tune("SHORT", 0.1) ? blocked_steps_ + 1 : std::max(blocked_steps_ - 1, 0);
  if ((entering && direction_.reach < tune("BLOCKED", 0.05)) ||
      (blocked_steps_ >= tune("NBLOCK", 4) * (1 + entries_ * tune("EGROW", 1)) &&
       entries_ < tune("ENTRIES", 8) && (point_.is_affine() || now.subresidual > tune("EJAM", 0.1) * now.gap))) {
    blocked_steps_ = 0;
    entries_ += entering ? 0 : 1;
    margin_ = std::sqrt(now.gap / barrier_.size());
    TRACE("      re-enter: margin %g reach %g\n", margin_, direction_.reach);
    enter(std::clamp(barrier_.margin_for(direction_, point_.weights()), 3 * margin_,
                     margin_ * (entering || point_.is_affine() ? tune("FIRSTGROW", 1e30) : tune("MAXGROW", 1000))));
    Trial trial = point_.trial(shift);
    trial.starts_anew = true;
    return trial;
  }
  if (barrier_.size() > 0 && !correct(now)) return {nullptr, nullptr, nullptr, shift};
  Trial trial = search(now);
  trial.starts_anew = entering;
  return trial;
}

/// Nonlinear problems like a small margin, so it shrinks while F strays far from its linearisation.
void InteriorStep::enter(double margin) {
  const double residual = scaled_residual(box_, point_.x(), point_.f(), point_.weights()).norm;
  double excess = HUGE_VAL;
  for (int attempt = 0;; ++attempt, margin /= 10) {
    margin_ = std::max(margin, 1e-150);
    check(VecCopy(point_.x(), point_.next_x()));
    barrier_.enter(point_.next_x(), point_.f(), point_.weights(), margin_);
    point_.evaluate_next();
    if (point_.is_affine() || attempt == 30) break;
    const double miss = measure(point_.next_x(), point_.miss(), 0).residual;
    TRACE("      enter: margin %g miss2 %g gap %g\n", margin_, miss, barrier_.gap());
    if (miss <= tune("EXPLODE", 1) * barrier_.gap() + tune("EXPRES", 1) * residual * residual)
      break;
    // Across a kink, no margin is better than another.
    if (std::isfinite(miss) && miss / barrier_.gap() > std::exchange(excess, miss / barrier_.gap()) * tune("KINK", 0.5)) break;
  }
  point_.move_to_next();
}

/// S = J + λW + y/s, and descent = −F − λW(x − c).
void InteriorStep::form_system() {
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
  const double least_fall = point_.is_affine() && tune("AFFLOOR", 1) == 0
                                ? 0
                                : std::min(0.5, tune("FLOOR", 0.1) * now.subresidual / now.gap);
  const double centre = std::clamp(std::pow(fall, 3), least_fall, 1.0) * now.gap / barrier_.size();

  for (std::size_t k = 0; k < direction_.target.size(); ++k)
    direction_.target[k] = centre - direction_.slack[k] * direction_.multiplier[k];
  if (!solve_for(direction_)) return false;
  if (step_length(direction_) < predicted_length / 2 ||
      barrier_.gap_after(direction_, step_length(direction_)) > now.gap) {
    std::fill(direction_.target.begin(), direction_.target.end(), centre);
    if (!solve_for(direction_)) return false;
    TRACE("      dropped\n");
  }

  for (int corrector = 0;
       corrector < tune("GONDZIO", 2) && step_length(direction_) < tune("GENOUGH", 0.9);
       ++corrector) {
    const double length = step_length(direction_), wish = std::min(1.0, 1.5 * length + 0.1);
    barrier_.recentre(direction_, wish, centre, alternative_.target);
    if (!solve_for(alternative_)) return false;
    if (step_length(alternative_) < length + 0.1 * (wish - length)) break;
    std::swap(direction_, alternative_);
  }
  TRACE("      predicted %.3g centre/mu %.2g\n", predicted_length,
        centre * barrier_.size() / now.gap);
  return true;
}

/// Backtracks on the subproblem's residual.
Trial InteriorStep::search(const Measures& now) {
  const double longest = step_length(direction_);
  
  double damping = 1;
  Measures next;
  for (int attempt = 0;; damping /= std::pow(2, 1 + attempt++ / 3)) {
    if (attempt == tune("ATTEMPTS", 12)) {
      Trial trial = point_.trial(shift_);
      point_.conclude_search(true);
      trial.damping = 0;
      return trial;
    }
    const double length = damping * longest, decrease = 1 - tune("ARMIJO", 1e-4) * length;
    next = try_step(length);
    const bool descends = next.searched <= decrease * now.subresidual + tune("NOISE", 1) * std::min(now.rounding, next.rounding) ||
        next.searched + next.gap <= decrease * (now.subresidual + now.gap);
    const bool halves = next.residual + next.gap < tune("HALVES", 0) * (now.residual + now.gap);
    if (descends && (halves || point_.overshoot(descent_, tune("OGAP", 1) * length * now.gap) <= tune("OVER", 0.7))) break;
    if (!point_.is_affine()) point_.refuse_next(residual_);
  }
  const bool stiffened = point_.conclude_search(damping < tune("SPOILT", 0.6));
  spoilt_steps_ = damping < tune("HEAVY", 0.1) ? spoilt_steps_ + 1 : 0;
  double needed_shift = 0, quality = stiffened && spoilt_steps_ < tune("NSPOILT", 3) ? 0.5 : damping;
  if (!point_.is_affine() && tune("BLOCKSHIFT", 0)) quality *= longest;
  if (quality < tune("DAMPED", 0.125)) {
    needed_shift = point_.shift_for_last_step(std::sqrt(now.subresidual));
  }
  TRACE("      e %.2e -> %.2e gap %.2e -> %.2e length %.3g damping %g dist %.2e\n",
        std::sqrt(now.subresidual), std::sqrt(next.subresidual), now.gap, next.gap, longest,
        damping, std::sqrt(next.distance));
  barrier_.accept();
  point_.move_to_next();
  if (barrier_.size() > 0) offer_rounded_point();

  Trial trial = point_.trial(shift_);
  trial.distance = std::sqrt(next.distance);
  trial.error = std::sqrt(next.subresidual + 2 * shift_ * next.gap);
  trial.progress = std::sqrt((next.residual + next.gap) / (now.residual + now.gap));
  trial.damping = quality;
  trial.needed_shift = needed_shift;
  return trial;
}

InteriorStep::Measures InteriorStep::try_step(double length) {
  barrier_.try_step(direction_, length, point_.x(), point_.next_x());
  point_.evaluate_next();
  if (!point_.is_affine() && barrier_.size() > 0 && tune("ABSORB", 1)) {
    barrier_.absorb(point_.miss(), point_.weights());
  }
  check(VecCopy(point_.next_f(), unbalanced_));
  barrier_.subtract_tentative_multipliers(unbalanced_);
  return measure(point_.next_x(), unbalanced_, barrier_.tentative_gap());
}

InteriorStep::Measures InteriorStep::measure_here() {
  check(VecCopy(point_.f(), unbalanced_));
  barrier_.subtract_multipliers(unbalanced_);
  return measure(point_.x(), unbalanced_, barrier_.gap());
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
