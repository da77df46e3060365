#include "subsolvers/newton_point.hpp"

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
      weights_(vector_like(x, 1)), step_(vector_like(x)), prediction_(vector_like(x)) {}

void NewtonPoint::linearise() {
  if (std::exchange(is_linearised_, true) && (is_affine_ || !has_moved_)) return;
  has_moved_ = false;
  linear_.set_jacobian(function_.linearise(x_));
  if (std::exchange(weights_are_due_, false)) linear_.weigh(weights_);
}

void NewtonPoint::renew_weights() {
  if (renewals_left_ == 0) return;
  --renewals_left_;
  weights_are_due_ = true;
}

void NewtonPoint::move_to_next() {
  std::swap(x_, next_x_);
  std::swap(f_, next_f_);
  has_moved_ = true;
}

void NewtonPoint::evaluate_next() {
  function_.evaluate(next_x_, next_f_);
  is_affine_ = is_affine_ && (function_.is_affine() || next_is_as_predicted());
}

bool NewtonPoint::next_is_as_predicted() {
  // A Jacobian without entries may go on reading the x that it was taken at.
  if (linear_.jacobian() != linear_.entries()) return false;
  check(VecWAXPY(step_, -1, x_, next_x_));
  check(MatMultAdd(linear_.jacobian(), step_, f_, prediction_));
  const ReadView x(x_), step(step_), next(next_f_), predicted(prediction_), w(weights_);
  double misses = 0;
  for (PetscInt i = 0; i < x.size(); ++i) {
    const double miss = next[i] - predicted[i];
    misses += miss * miss / w[i] - 1e-26 * (w[i] * (x[i] * x[i] + step[i] * step[i]) + predicted[i] * predicted[i] / w[i]);
  }
  return sum(comm(), misses) <= 0;
}

}  // namespace arevi
