#pragma once

#include <petscmat.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "petsc/handle.hpp"

namespace arevi {

/// Collects this rank's rows of a sparse matrix, in order.
class RowBuilder {
 public:
  /// Entries of one column add up. A zero is stored like any other value.
  void add(PetscInt column, double value) { row_.emplace_back(column, value); }

  void end_row() {
    std::sort(row_.begin(), row_.end());
    for (std::size_t k = 0; k < row_.size(); ++k) {
      if (k == 0 || row_[k].first != row_[k - 1].first) {
        columns_.push_back(row_[k].first);
        values_.push_back(0);
      }
      values_.back() += row_[k].second;
    }
    row_.clear();
    starts_.push_back(static_cast<PetscInt>(columns_.size()));
  }

  /// Collective. `own_columns` is the local size of the vectors that the matrix multiplies.
  Handle<Mat> matrix(MPI_Comm comm, PetscInt own_columns) const {
    Handle<Mat> made;
    const auto rows = static_cast<PetscInt>(starts_.size()) - 1;
    check(MatCreate(comm, made.out()));
    check(MatSetSizes(made, rows, own_columns, PETSC_DETERMINE, PETSC_DETERMINE));
    check(MatSetType(made, MATAIJ));
    check(MatSeqAIJSetPreallocationCSR(made, starts_.data(), columns_.data(), values_.data()));
    check(MatMPIAIJSetPreallocationCSR(made, starts_.data(), columns_.data(), values_.data()));
    return made;
  }

 private:
  std::vector<std::pair<PetscInt, double>> row_;
  std::vector<PetscInt> starts_{0}, columns_;
  std::vector<double> values_;
};

}  // namespace arevi
