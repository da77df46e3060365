// Matrices that are put together from entries, other matrices and functions.
#pragma once

#include <petscmat.h>

#include <functional>
#include <vector>

#include "petsc/entries.hpp"
#include "petsc/handle.hpp"
#include "petsc/placement.hpp"
#include "petsc/triplets.hpp"

namespace arevi {

/// Collective. A square shell, laid out as `model`, that owns `multiply(x, y)`.
Handle<Mat> matrix_of(std::function<void(Vec x, Vec y)> multiply, Vec model);

/// A square matrix that is rebuilt from its blocks again and again. It stays the same object while
/// its pattern does. All calls that take a matrix are collective.
class BlockMatrix {
 public:
  explicit BlockMatrix(Vec model);

  /// Starts again from zero.
  void begin();

  void add(PetscInt row, PetscInt column, double value) { entries_.add(row, column, value); }

  /// Adds scale·B. The placements must last as long as the result is used.
  void add(Mat block, const Placement& rows, const Placement& columns, double scale = 1);

  /// Adds scale·B, and −scale·Bᵀ in the mirrored place.
  void add_skew(Mat block, const Placement& rows, const Placement& columns, double scale);

  /// AIJ with a full diagonal, or a shell if some block shows no entries. Valid until begin().
  Mat finish();

 private:
  struct HiddenBlock {
    Handle<Mat> matrix;
    const Placement *rows, *columns;
    double scale;
    bool transposed;
    Handle<Vec> input, output;
  };

  void add_block(Mat block, const Placement& rows, const Placement& columns, double scale,
                 bool skew);
  void multiply(Vec x, Vec y) const;

  Handle<Vec> model_;
  Triplets entries_, previous_;
  std::vector<HiddenBlock> hidden_;
  TripletMatrix assembled_;
  Handle<Mat> shell_;
};

}  // namespace arevi
