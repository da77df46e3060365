#include "newton/state.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi {

NewtonPoint::NewtonPoint(Mapping& function, LinearSolver& linear, Vec x, Vec f)
    : function_(function),
      linear_(linear),
      x_(copy_of(x)),
      f_(copy_of(f)),
      next_x_(vector_like(x)),
      next_f_(vector_like(x)),
      weights_(vector_like(x, 1)),
      step_(vector_like(x)),
      miss_(vector_like(x)),
      secant_(x, 5) {}

void NewtonPoint::linearise() {
  const bool is_first = !std::exchange(is_linearised_, true);
  if (is_first || (has_moved_since_ && !is_affine_)) {
    linear_.set_jacobian(function_.linearise(x_));
    has_moved_since_ = false;
  }
  if (is_first) linear_.weigh(weights_, hints_.least_weights, hints_.loads ? hints_.loads : f_);
  if (!std::exchange(weights_are_due_, false) || is_affine_) return;
  // Where J is passing through zero, it says little about a variable's scale. So W falls slowly.
  const double greatest_fall = hints_.loads ? 1.5 : 3;
  check(VecAYPX(weights_, 1 / greatest_fall, secant_.values()));
  linear_.weigh(weights_, weights_, hints_.loads);
}

void NewtonPoint::renew_weights() {
  if (renewals_left_ == 0) return;
  --renewals_left_;
  weights_are_due_ = true;
}

void NewtonPoint::restart(Vec x, Vec f, ScaleHints hints) {
  check(VecCopy(x, x_));
  check(VecCopy(f, f_));
  secant_ = SecantShift(x, 2);
  hints_ = std::move(hints);
  is_linearised_ = false;
  linearise();
}

void NewtonPoint::evaluate_next() {
  function_.evaluate(next_x_, next_f_);
  miss_is_known_ = false;
  is_affine_ = is_affine_ && (function_.is_affine() || next_is_as_predicted());
}

bool NewtonPoint::next_is_as_predicted() {
  // A Jacobian without entries may go on reading the x that it was taken at.
  if (linear_.jacobian() != linear_.entries()) return false;
  constexpr double rounding = 1e-13;
  const ReadView missed(miss()), x(x_), step(step_), f(f_), w(weights_);
  double excess = 0;
  for (PetscInt i = 0; i < x.size(); ++i) {
    const double terms = w[i] * (x[i] * x[i] + step[i] * step[i]) + f[i] * f[i] / w[i];
    excess += missed[i] * missed[i] / w[i] - rounding * rounding * terms;
  }
  return sum(comm(), excess) <= 0;
}

Vec NewtonPoint::miss() {
  if (std::exchange(miss_is_known_, true)) return miss_;
  check(VecWAXPY(step_, -1, x_, next_x_));
  check(MatMult(linear_.jacobian(), step_, miss_));
  check(VecAXPBYPCZ(miss_, 1, -1, -1, next_f_, f_));
  return miss_;
}

double NewtonPoint::overshoot(Vec residual, double slack) {
  if (is_affine_) return 0;
  const ReadView missed(miss()), step(step_), r(residual);
  double against = 0, along = 0;
  for (PetscInt i = 0; i < step.size(); ++i) {
    against += missed[i] * step[i];
    along += std::abs(r[i] * step[i]);
  }
  const auto [all_against, all_along] = sums(comm(), against, along);
  return all_against <= 0 ? 0 : all_against / (all_along + slack);
}

double NewtonPoint::shift_for_next(double residual) const {
  const ReadView x(x_), next(next_x_), w(weights_);
  double squares = 0;
  for (PetscInt i = 0; i < x.size(); ++i) squares += w[i] * (next[i] - x[i]) * (next[i] - x[i]);
  squares = sum(comm(), squares);
  // A step is at most ‖residual‖/λ, but J itself holds most of it back.
  return squares > 0 ? 0.01 * std::min(residual / std::sqrt(squares), 1.0) : 0;
}

bool NewtonPoint::conclude_search(bool was_spoilt, double fall) {
  const bool has_grown = !is_affine_ && secant_.conclude(was_spoilt, fall);
  if (has_grown) renew_weights();
  return has_grown;
}

void NewtonPoint::move_to_next() {
  std::swap(x_, next_x_);
  std::swap(f_, next_f_);
  has_moved_since_ = true;
}

Trial NewtonPoint::fresh_trial(double shift) const {
  Trial fresh = trial(shift);
  fresh.starts_anew = true;
  return fresh;
}

}  // namespace arevi
