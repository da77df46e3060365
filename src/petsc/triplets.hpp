// AIJ matrices from lists of their entries.
#pragma once

#include <petscmat.h>

#include <vector>

#include "petsc/handle.hpp"

namespace arevi {

/// Entries of a matrix by global index, in any row. Those at one place are summed, and those with
/// a negative index are left out.
struct Triplets {
  std::vector<PetscInt> rows, columns;
  std::vector<double> values;

  void add(PetscInt row, PetscInt column, double value) {
    rows.push_back(row);
    columns.push_back(column);
    values.push_back(value);
  }

  /// Makes room for so many more.
  void reserve(std::size_t count);
};

/// This rank's rows, with global columns. On one rank those of a row must ascend.
struct CompressedRows {
  std::vector<PetscInt> starts{0}, columns;
  std::vector<double> values;
};

/// Collective. The entries of this rank's rows, in order.
Triplets triplets_of(Mat matrix);

/// Collective. `own_columns` is this rank's share of them.
Handle<Mat> matrix_of(const CompressedRows& rows, MPI_Comm comm, PetscInt own_columns);

/// Collective. An AIJ matrix whose rows and columns are laid out as these vectors.
Handle<Mat> matrix_of(const Triplets& entries, Vec rows, Vec columns);

/// The same for one whose values change. All calls but the last are collective.
class TripletMatrix {
 public:
  TripletMatrix() = default;
  TripletMatrix(const Triplets& entries, Vec rows, Vec columns);

  /// In the order of the entries.
  void set_values(const std::vector<double>& values);

  Mat matrix() const { return matrix_; }

 private:
  Handle<Mat> matrix_;
  std::vector<PetscInt> places_;  // Of each entry in the matrix, if that is on one rank.
};

}  // namespace arevi
