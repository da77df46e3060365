// The entries of a matrix of any type.
#pragma once

#include <petscmat.h>

#include <vector>

#include "petsc/handle.hpp"

namespace arevi {

/// The blocks of a MATNEST, row by row, and the index sets that place them. None is owned.
struct Nest {
  explicit Nest(Mat matrix);

  /// A MATNEST of the same shape.
  Handle<Mat> with_blocks(const std::vector<Mat>& others) const;

  MPI_Comm comm;
  std::vector<IS> rows, columns;
  std::vector<Mat> blocks;  ///< Null for zero.
};

/// Whether the matrix stores its entries, or is made of others that do.
bool shows_entries(Mat matrix);

/// The matrix itself if it is AIJ, or else an AIJ copy. Null if it can only be multiplied.
Handle<Mat> as_aij(Mat matrix);

}  // namespace arevi
