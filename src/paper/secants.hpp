#pragma once

#include <algorithm>
#include <cmath>

#include "loop/scheme.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {

/// What successive trial points show of F's constants, with no derivative.
class Secants {
 public:
  /// f is F(x), which for a set-valued F is no full value, and serves the slope alone.
  Secants(Vec x, Vec f) : point_(copy_of(x)), value_(copy_of(f)) {}

  void add(const Trial& trial) {
    check(VecAXPY(point_, -1, trial.point));
    check(VecAXPY(value_, -1, trial.value));
    const double step = norm(point_), rise = norm(value_), size = norm(trial.point);
    if (step > 1e-12 * size) slope_ = std::max(slope_, rise / step);
    noise_ = 1e-11 * (slope_ * size + norm(trial.value));
    if (points_++ > 0 && step > 0)
      curvature_ = std::min(curvature_, (dot(point_, value_) / step + noise_) / step);
    check(VecCopy(trial.point, point_));
    check(VecCopy(trial.value, value_));
  }

  /// The greatest ‖ΔF‖/‖Δz‖.
  double slope() const { return slope_; }

  /// The least ΔFᵀΔz/‖Δz‖², which μ cannot exceed. Infinite until there are two trials.
  double curvature() const { return curvature_; }

  /// A generous bound on the rounding error in F at the last point.
  double noise() const { return noise_; }

 private:
  Handle<Vec> point_, value_;
  double slope_ = 0, curvature_ = HUGE_VAL, noise_ = 0;
  int points_ = 0;
};

}  // namespace arevi
