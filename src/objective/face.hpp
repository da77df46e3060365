#pragma once

#include "objective/lagrangian.hpp"
#include "objective/scaled_jacobian.hpp"

namespace arevi::objective {

/// The directions d from a stationary point that are feasible and cost nothing, to first order.
/// A bound or a row is degenerate if it is active and its multiplier is zero: d may leave it, but
/// only inwards. Each vector has an entry for each unknown. All calls are collective.
struct Face {
  /// 1 for a variable that may move, and for a multiplier whose row must keep (Ad)ᵢ = 0. Else 0.
  Handle<Vec> mask;
  /// The sign that dᵢ must have at a degenerate bound, and (Ad)ᵢ at a degenerate row. Else 0.
  Handle<Vec> inward;
  PetscInt own_variables = 0;

  /// The mask, with zero for every multiplier.
  Handle<Vec> moving_variables() const;

  /// The face on which the degenerate bounds and rows stay active where `marks` exceeds `least`.
  Face holding(Vec marks, double least) const;
};

/// `margins` says how far from a bound each variable still lies on it, and `errors` how much of
/// each entry of the point's KKT value counts as zero.
Face face_at(const Point& point, const Lagrangian& lagrangian, const ScaledJacobian& jacobian,
             Vec margins, Vec errors);

}  // namespace arevi::objective
