#pragma once

#include <petscmat.h>

#include "petsc/handle.hpp"

namespace arevi {

/// Collective. On a shell, this tells its users that it has changed.
inline void assemble_matrix(Mat matrix) {
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

inline Handle<Vec> diagonal_of(Mat matrix) {
  Handle<Vec> diagonal;
  check(MatCreateVecs(matrix, nullptr, diagonal.out()));
  check(MatGetDiagonal(matrix, diagonal));
  return diagonal;
}

}  // namespace arevi
