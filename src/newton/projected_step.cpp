#include "newton/projected_step.hpp"

#include <algorithm>
#include <cmath>

#include "newton/guess/multilevel.hpp"
#include "petsc/reduction.hpp"

namespace arevi {

ScaledResidual scaled_residual(const Box& box, Vec x, Vec f, Vec weights) {
  const ReadView point(x), value(f), w(weights), l(box.lower()), u(box.upper());
  double squares = 0, largest = 0;
  for (PetscInt i = 0; i < point.size(); ++i) {
    const double entry = natural_entry(point[i], value[i] / w[i], l[i], u[i]);
    const double square = std::isfinite(value[i]) ? w[i] * entry * entry : HUGE_VAL;
    squares += square;
    largest = std::max(largest, square);
  }
  return {std::sqrt(sum(comm_of(x), squares)), std::sqrt(maximum(comm_of(x), largest))};
}

ActiveSetStep::ActiveSetStep(NewtonPoint& point, const Box& box, LinearSolver& linear)
    : point_(point),
      box_(box),
      linear_(linear),
      target_(vector_like(point.x())),
      mask_(vector_like(point.x())),
      diagonal_(vector_like(point.x())),
      rhs_(vector_like(point.x())),
      step_(vector_like(point.x())),
      best_x_(copy_of(point.x())),
      best_f_(copy_of(point.f())) {}

Trial ActiveSetStep::take(double shift) {
  point_.linearise();
  if (steps_ == 0 && linear_.entries()) traits_ = traits_of(linear_.entries(), point_.weights());
  const double residual = scaled_residual(box_, point_.x(), point_.f(), point_.weights()).norm;
  guess_target(residual);
  hold_active_variables(shift);
  const double length = solve_for_target(residual) ? search(residual) : 0;
  failed_steps_ += length > 0 ? 0 : 1;
  const double fall = steps_ > 0 ? last_fall_ : 1;
  const bool may_retry = point_.conclude_search(length < 0.1, fall) && failed_steps_ < 2;
  const double needed_shift = length > 0 && length < 1 ? point_.shift_for_next(residual) : 0;
  if (length > 0) point_.move_to_next();
  ++steps_;
  keep_score(length > 0 || may_retry ? residual : 0);

  Trial trial = point_.fresh_trial(shift);
  // λ stays as it is after a damped step, and rises only after a hopeless one.
  if (length < 1) trial.damping = length > 0.01 || !traits_.has_strong_diagonal ? 0.5 : length;
  trial.needed_shift = needed_shift;
  return trial;
}

/// Leaves the linearised F at the target in rhs_.
void ActiveSetStep::guess_target(double residual) {
  check(VecCopy(point_.x(), target_));
  if (traits_.has_strong_diagonal) {
    check(MatMult(linear_.entries(), point_.x(), rhs_));
    check(VecAYPX(rhs_, -1, point_.f()));
    const guess::AffineProblem linearised{linear_.entries(), rhs_, box_.lower(), box_.upper()};
    if (wants_coarse_guess()) {
      ++coarse_guesses_;
      guess::solve_coarsely(linearised, target_);
    }
    guess::relax(linearised, target_, 2);
    linearise_at_target();
    // Relaxation can circle or diverge where the skew part is as strong as the diagonal.
    const double wanted = traits_.is_elliptic && traits_.rows > 100 ? HUGE_VAL : residual / 2;
    if (scaled_residual(box_, target_, rhs_, point_.weights()).norm < wanted) return;
    check(VecCopy(point_.x(), target_));
  }
  check(VecCopy(point_.f(), rhs_));
}

void ActiveSetStep::linearise_at_target() {
  check(VecWAXPY(step_, -1, point_.x(), target_));
  check(MatMultAdd(linear_.jacobian(), step_, point_.f(), rhs_));
}

/// A coarse guess replaces the point, so it is for a start that knows nothing, or a free boundary
/// that crawls. Relaxation is enough on a mesh that is only a few dozen cells across.
bool ActiveSetStep::wants_coarse_guess() const {
  if (!traits_.is_elliptic || (coarse_guesses_ > 0 && point_.is_affine())) return false;
  bool is_cold = steps_ == 0;
  if (is_cold) {
    const ReadView x(point_.x()), l(box_.lower()), u(box_.upper());
    for (PetscInt i = 0; i < x.size() && is_cold; ++i)
      is_cold = x[i] == std::clamp(0.0, l[i], u[i]);
    is_cold = !on_any_rank(point_.comm(), !is_cold);
  }
  const bool crawls =
      steps_ >= 3 && changes_ > 20 && changes_ > earlier_changes_ / 3 && last_fall_ > 0.1;
  if (!is_cold && !crawls) return false;
  // In three dimensions, coarse matrices fill in and are dear to form.
  const double separator = separator_size(linear_.entries());
  const bool is_planar = separator * separator < 10 * traits_.rows;
  return traits_.rows / separator > (is_planar ? 60 : 100);
}

void ActiveSetStep::hold_active_variables(double shift) {
  double changes = 0;
  const ReadView f(rhs_), secant(point_.secant_shift()), w(point_.weights()), l(box_.lower()),
      u(box_.upper());
  const WriteView z(target_), mask(mask_), diagonal(diagonal_);
  for (PetscInt i = 0; i < z.size(); ++i) {
    const double push = f[i] / w[i];
    const bool at_lower = push > z[i] - l[i], at_upper = push < z[i] - u[i];
    const bool held = at_lower || at_upper || l[i] == u[i];
    z[i] = at_lower ? l[i] : at_upper ? u[i] : z[i];
    changes += (mask[i] == 0) != held ? 1 : 0;
    mask[i] = held ? 0 : 1;
    diagonal[i] = held ? w[i] : shift * w[i] + secant[i];
  }
  earlier_changes_ = std::exchange(changes_, sum(point_.comm(), changes));
}

bool ActiveSetStep::solve_for_target(double residual) {
  check(VecWAXPY(step_, -1, point_.x(), target_));
  check(MatMult(linear_.jacobian(), step_, rhs_));
  check(VecAXPBY(rhs_, -1, -1, point_.f()));
  linear_.set_shift(diagonal_, mask_,
                    steps_ > 0 && point_.is_affine() && changes_ < 1e-3 * traits_.rows);
  // While the set changes, an accurate solve would be wasted.
  const bool settled = steps_ > 0 && changes_ == 0;
  const double expected_fall = point_.is_affine() ? 0 : last_fall_ * last_fall_;
  const double forcing = settled ? std::clamp(expected_fall, 1e-4, 0.03) : 0.03;
  PetscReal size = 0;
  {
    const ReadView r(rhs_), w(point_.weights()), mask(mask_);
    for (PetscInt i = 0; i < r.size(); ++i) size += mask[i] * r[i] * r[i] / w[i];
  }
  size = std::sqrt(sum(point_.comm(), size));
  if (!linear_.solve_roughly(rhs_, step_, forcing * std::min(size, residual))) return false;
  check(VecAXPY(target_, 1, step_));
  return true;
}

void ActiveSetStep::try_step(double length) {
  check(VecCopy(target_, point_.next_x()));
  if (length != 1) check(VecAXPBY(point_.next_x(), 1 - length, length, point_.x()));
  clamp(point_.next_x(), box_.lower(), box_.upper());
  point_.evaluate_next();
}

/// Leaves a step in the next point and returns its length, or 0 for none. F·step is the slope of
/// the energy if J is symmetric, and it rises with the length for any monotone F.
double ActiveSetStep::search(double residual) {
  for (double length = 1; length > 1e-8;) {
    try_step(length);
    const double next =
        scaled_residual(box_, point_.next_x(), point_.next_f(), point_.weights()).norm;
    if (!traits_.has_strong_diagonal) return next < residual ? length : 0;
    // Whole steps settle an affine problem fastest, unless they go round in circles.
    if (point_.is_affine() && restless_steps_ == 0) return length;
    PetscScalar slope = 0, next_slope = HUGE_VAL;
    check(VecWAXPY(step_, -1, point_.x(), point_.next_x()));
    check(VecDot(point_.f(), step_, &slope));
    if (std::isfinite(next)) check(VecDot(point_.next_f(), step_, &next_slope));
    if (next < 0.5 * residual || next_slope <= -0.3 * std::min(slope, 0.0)) return length;
    point_.refuse_next(rhs_);
    // Towards the root of the slope, by a secant.
    length *= slope < 0 ? std::clamp(slope / (slope - next_slope), length < 0.05 ? 0.05 : 0.25, 0.7)
                        : 0.25;
  }
  return 0;
}

/// `residual` is that before the step, or 0 if there was none.
void ActiveSetStep::keep_score(double residual) {
  const double now = scaled_residual(box_, point_.x(), point_.f(), point_.weights()).norm;
  const double best = scaled_residual(box_, best_x_, best_f_, point_.weights()).norm;
  last_fall_ = now / residual;
  if (now <= best / 2) {
    check(VecCopy(point_.x(), best_x_));
    check(VecCopy(point_.f(), best_f_));
    idle_steps_ = restless_steps_ = 0;
    return;
  }
  const int patience = traits_.has_strong_diagonal && residual > 0 ? 12 : 0;
  restless_steps_ += point_.is_affine() && steps_ > 1 && changes_ > 0.75 * earlier_changes_ ? 1 : 0;
  is_promising_ = ++idle_steps_ <= patience && restless_steps_ < 4;
  if (is_promising_) return;
  // A nearly singular system throws multipliers far out, which the natural residual hardly sees.
  if (traits_.has_strong_diagonal && now <= best) return;
  check(VecCopy(best_x_, point_.next_x()));
  check(VecCopy(best_f_, point_.next_f()));
  point_.move_to_next();
}

}  // namespace arevi
