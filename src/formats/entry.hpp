#pragma once

#include <petscsys.h>

namespace arevi::formats {

/// One entry of a matrix, with indices from 0.
struct Entry {
  PetscInt row;
  PetscInt column;
  double value;
};

}  // namespace arevi::formats
