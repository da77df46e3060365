#pragma once

#include <cmath>

#include "support/distributed.hpp"

namespace arevi::test {

/// −h²Δ with zero boundary values on a square or cube, plus upwind advection along the first axis.
inline Handle<Mat> grid_matrix(PetscInt side, int dimension, double wind = 0,
                               Layout layout = Layout::even) {
  const auto size = static_cast<PetscInt>(std::lround(std::pow(side, dimension)));
  const PetscInt rows = local_rows(size, layout);
  Handle<Mat> matrix;
  check(
      MatCreateAIJ(PETSC_COMM_WORLD, rows, rows, size, size, 7, nullptr, 6, nullptr, matrix.out()));
  PetscInt first = 0;
  check(MatGetOwnershipRange(matrix, &first, nullptr));
  for (PetscInt i = first; i < first + rows; ++i) {
    check(MatSetValue(matrix, i, i, 2 * dimension + wind, INSERT_VALUES));
    for (PetscInt stride = 1; stride < size; stride *= side) {
      const PetscInt position = i / stride % side;
      if (position > 0)
        check(MatSetValue(matrix, i, i - stride, stride == 1 ? -1 - wind : -1, INSERT_VALUES));
      if (position < side - 1) check(MatSetValue(matrix, i, i + stride, -1, INSERT_VALUES));
    }
  }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

}  // namespace arevi::test
