#pragma once

#include <petscmat.h>

#include <vector>

#include "petsc/handle.hpp"

namespace arevi::guess {

/// One level of classical algebraic multigrid. The coarse variables are some of the fine ones, so
/// they have bounds, and the others are averages of their coarse neighbours.
struct Coarsening {
  /// The matrix is AIJ, and like a discretised diffusion.
  explicit Coarsening(Mat matrix);

  /// A fine vector's values at the coarse variables.
  Handle<Vec> inject(Vec fine) const;

  std::vector<PetscInt> coarse;  ///< Local indices.
  Handle<Mat> interpolation;
};

}  // namespace arevi::guess
