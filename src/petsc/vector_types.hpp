// What arevi makes has vectors of the user's type, which may live on a GPU.
#pragma once

#include <petscmat.h>

#include <string_view>

#include "petsc/handle.hpp"

namespace arevi {

/// VECSTANDARD for all of those in main memory.
inline VecType unless_standard(VecType type) {
  for (const std::string_view standard : {VECSEQ, VECMPI, VECSHARED, VECNEST})
    if (!type || type == standard) return VECSTANDARD;
  return type;
}

inline VecType vector_type_of(Vec v) {
  VecType type = nullptr;
  check(VecGetType(v, &type));
  return unless_standard(type);
}

inline VecType vector_type_of(Mat matrix) {
  VecType type = nullptr;
  check(MatGetVecType(matrix, &type));
  return unless_standard(type);
}

inline bool is_on_device(Mat matrix) {
  return vector_type_of(matrix) != std::string_view(VECSTANDARD);
}

/// Has MatCreateVecs give vectors like those of the model, which is a Vec or a Mat.
template <class Model>
void adopt_vector_type(Mat matrix, const Model& model) {
  if (!is_on_device(matrix)) check(MatSetVecType(matrix, vector_type_of(model)));
}

}  // namespace arevi
