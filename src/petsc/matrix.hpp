#pragma once

#include <petscmat.h>

#include "arevi/error.hpp"

namespace arevi {

/// Collective. On a shell, this tells its users that it has changed.
inline void assemble_matrix(Mat matrix) {
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

}  // namespace arevi
