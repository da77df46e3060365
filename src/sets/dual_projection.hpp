#pragma once

#include <petsctao.h>

#include <string>

#include "sets/constraint.hpp"

namespace arevi {

/// The projection of v on a base set B with linear rows, through its dual. That is to minimise
///
///     φ(y) = yᵀ(Ax − bound) − ½‖x − v‖²,   x = P_B(v + Aᵀy),   ∇φ = Ax − bound
///
/// over the multipliers' box. Tao does so, under the prefix "projection_", from the last y.
class DualProjection {
 public:
  DualProjection(Vec x, ConvexSet& base, LinearRows& rows, const std::string& prefix);
  DualProjection(const DualProjection&) = delete;
  DualProjection& operator=(const DualProjection&) = delete;

  /// Throws on all ranks if it finds no point that meets the rows.
  void project(Vec x);

 private:
  void give_hessian();
  double evaluate(Vec y, Vec gradient);
  double set_reference();

  ConvexSet& base_;
  LinearRows& rows_;
  Handle<Vec> target_, moved_, point_, force_, y_, change_, lower_, upper_;
  Handle<Vec> reference_point_, reference_y_, reference_gradient_;
  Handle<Mat> derivative_, hessian_;
  Handle<Tao> tao_;
  PetscReal tolerance_ = 0, damping_ = 0;
};

}  // namespace arevi
