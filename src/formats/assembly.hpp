// From entries that any rank may have read, to a distributed matrix.
#pragma once

#include <petscmat.h>

#include <vector>

#include "petsc/handle.hpp"

namespace arevi::formats {

/// One entry of a matrix, with indices from 0.
struct Entry {
  PetscInt row;
  PetscInt column;
  double value;
};

/// This rank's rows of a matrix, dealt out as PETSC_DECIDE does. A vector is one column.
class OwnedRows {
 public:
  OwnedRows(MPI_Comm comm, PetscInt rows, PetscInt columns);

  PetscInt first() const { return starts_[rank_]; }
  PetscInt count() const { return starts_[rank_ + 1] - first(); }

  /// Collective. Sends each entry to the rank that owns its row.
  void deliver(std::vector<Entry> entries);

  /// Collective. Entries at the same place are summed, in the order of the file.
  Handle<Mat> to_matrix() &&;
  Handle<Vec> to_vector() const;

 private:
  MPI_Comm comm_;
  std::size_t rank_;
  PetscInt columns_;
  std::vector<PetscInt> starts_;
  std::vector<std::vector<Entry>> batches_;
};

}  // namespace arevi::formats
