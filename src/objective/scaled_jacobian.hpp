#pragma once

#include <petscmat.h>

#include "petsc/handle.hpp"

namespace arevi::objective {

/// A Lagrangian's J, with the W for which the entries of W^(−1/2) J W^(−1/2) are at most about 1.
/// Curvature is measured in that scaling, which no change of units alters. All calls are
/// collective.
struct ScaledJacobian {
  /// `model` is laid out as the unknowns.
  ScaledJacobian(Mat jacobian, Vec model);

  /// |J|·sizes, or an estimate if J has no entries.
  Handle<Vec> magnitudes(Vec sizes) const;

  Handle<Mat> entries;  ///< As AIJ. Null if J can only be multiplied.
  Mat matrix;
  Handle<Vec> weights;
};

}  // namespace arevi::objective
