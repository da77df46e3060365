#include "subsolvers/newton_point.hpp"

#include <utility>

#include "petsc/vector.hpp"

namespace arevi {

NewtonPoint::NewtonPoint(Mapping& function, LinearSolver& linear, Vec x, Vec f)
    : function_(function),
      linear_(linear),
      x_(copy_of(x)),
      f_(copy_of(f)),
      next_x_(vector_like(x)),
      next_f_(vector_like(x)),
      weights_(vector_like(x, 1)) {}

void NewtonPoint::linearise() {
  if (std::exchange(is_linearised_, true)) return;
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
  is_linearised_ = is_linearised_ && function_.is_affine();
}

}  // namespace arevi
