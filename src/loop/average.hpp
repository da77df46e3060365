#pragma once

#include "petsc/vector.hpp"

namespace arevi {

/// x̄ = Σ (z/λ) / Γ with Γ = Σ 1/λ, over the extra steps of an epoch.
class Average {
 public:
  /// Null before the first point.
  Vec point() const { return point_; }

  void add(Vec point, double shift) {
    if (!point_) point_ = vector_like(point);
    const double earlier = weight_;
    weight_ += 1 / shift;
    check(VecAXPBY(point_, 1 / shift / weight_, earlier / weight_, point));
  }

  /// The point stays until the next one is added.
  void end_epoch() { weight_ = 0; }

 private:
  Handle<Vec> point_;
  double weight_ = 0;
};

}  // namespace arevi
