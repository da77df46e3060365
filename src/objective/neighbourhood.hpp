#pragma once

#include <functional>
#include <optional>

#include "objective/curvature.hpp"
#include "objective/slope.hpp"

namespace arevi::objective {

/// What can be learnt of a program around a stationary point. All calls are collective.
class Neighbourhood {
 public:
  /// Takes the Hessian at x, with the multipliers that the set holds, and two gradients. The
  /// solve's `start` tells how large the variables are.
  Neighbourhood(Lagrangian& lagrangian, Vec x, Vec start, Effort effort);

  const Point& centre() const { return centre_; }

  /// Whether a point within the bounds meets the rows, to rounding error.
  bool is_feasible(const Point& point) const;
  /// Whether its objective is less than the centre's by `margin`, and by more than rounding error
  /// and the centre's residual can explain.
  bool is_lower(const Point& point, double margin = 0);

  /// Offers each slope that it finds, until one is taken. It tries the Hessian at the centre, and
  /// if that is flat, those at points nearby.
  void find_slopes(const std::function<bool(const Slope&)>& take);

  /// Once the slopes have been sought: how many random points are worth trying. None, unless the
  /// centre is flat and some Hessian near it has negative curvature.
  int useful_samples() const;
  /// A point near the centre and within the bounds, or nothing if the program is undefined there.
  std::optional<Point> sample(int draw);

 private:
  std::optional<Point> point_at(Vec step);
  Handle<Vec> random_step(double radius, int draw) const;
  bool gradient_explains(double fall, Vec way);
  double rounding_of_objective(Vec way);

  Lagrangian& lagrangian_;
  Point centre_;
  Handle<Vec> sizes_;    // Of the variables. Zero for the multipliers.
  Handle<Vec> terms_;    // |J||z|
  Handle<Vec> weights_;  // The centre's W.
  Handle<Vec> curved_;   // 1 for the variables that may move and enter ∇ₓL.
  Face face_;
  Curvature curvature_;
  bool is_flat_ = false, is_nonconvex_ = false;
};

}  // namespace arevi::objective
