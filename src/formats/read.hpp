// Matrices and vectors from files, whose format is told by their content. All calls are collective,
// and throw on all ranks or on none. Rows are dealt out as PETSC_DECIDE does.
#pragma once

#include <petscmat.h>

#include <string>

#include "formats/fields.hpp"
#include "petsc/handle.hpp"

namespace arevi::formats {

Handle<Mat> read_square_matrix(MPI_Comm comm, const std::string& path);

/// A matrix with any number of rows.
Handle<Mat> read_matrix(MPI_Comm comm, const std::string& path, PetscInt columns);

Handle<Vec> read_vector(MPI_Comm comm, const std::string& path, PetscInt length,
                        Infinity infinity = Infinity::refused);

}  // namespace arevi::formats
