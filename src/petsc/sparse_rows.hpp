#pragma once

#include <petscmat.h>
#include <petscsf.h>

#include <cstdint>
#include <vector>

#include "petsc/handle.hpp"

namespace arevi {

bool is_aij(Mat matrix);

/// Read access to this rank's rows of a square AIJ matrix, without a copy. Columns are numbered
/// locally: first this rank's own, then the ghosts, which other ranks own.
class SparseRows {
 public:
  explicit SparseRows(Mat matrix);
  SparseRows(const SparseRows&) = delete;
  SparseRows& operator=(const SparseRows&) = delete;

  MPI_Comm comm() const { return comm_of(matrix_); }
  PetscInt size() const { return own_.rows; }
  PetscInt size_with_ghosts() const { return own_.rows + ghost_count_; }

  PetscInt entries() const {
    return own_.starts[own_.rows] + (ghost_count_ == 0 ? 0 : foreign_.starts[foreign_.rows]);
  }

  PetscInt global_column(PetscInt j) const {
    return j < size() ? first_ + j : ghost_columns_[j - size()];
  }

  PetscInt length(PetscInt i) const {
    return own_.starts[i + 1] - own_.starts[i] +
           (ghost_count_ == 0 ? 0 : foreign_.starts[i + 1] - foreign_.starts[i]);
  }

  /// Zero if it is not stored.
  double diagonal(PetscInt i) const {
    for (PetscInt k = own_.starts[i], end = own_.starts[i + 1]; k < end; ++k)
      if (own_.columns[k] >= i) return own_.columns[k] == i ? own_.values[k] : 0;
    return 0;
  }

  /// Whether row i has no ghosts.
  bool is_inner(PetscInt i) const {
    return ghost_count_ == 0 || foreign_.starts[i + 1] == foreign_.starts[i];
  }

  /// Calls visit(column, value) for each stored entry of row i.
  template <class Visit>
  void for_each(PetscInt i, Visit&& visit) const {
    for_each_own(i, visit);
    for_each_foreign(i, visit);
  }

  template <class Visit>
  void for_each_own(PetscInt i, Visit&& visit) const {
    const PetscInt* const columns = own_.columns;
    const PetscScalar* const values = own_.values;
    for (PetscInt k = own_.starts[i], end = own_.starts[i + 1]; k < end; ++k)
      visit(columns[k], values[k]);
  }

  template <class Visit>
  void for_each_foreign(PetscInt i, Visit&& visit) const {
    if (ghost_count_ == 0) return;
    for (PetscInt k = foreign_.starts[i]; k < foreign_.starts[i + 1]; ++k)
      visit(own_.rows + foreign_.columns[k], foreign_.values[k]);
  }

  /// As for_each, with global columns, which ascend.
  template <class Visit>
  void for_each_global(PetscInt i, Visit&& visit) const {
    PetscInt ghost = ghost_count_ == 0 ? 0 : foreign_.starts[i];
    const PetscInt end = ghost_count_ == 0 ? 0 : foreign_.starts[i + 1];
    for (; ghost < end && ghost_columns_[foreign_.columns[ghost]] < first_; ++ghost)
      visit(ghost_columns_[foreign_.columns[ghost]], foreign_.values[ghost]);
    for (PetscInt k = own_.starts[i]; k < own_.starts[i + 1]; ++k)
      visit(first_ + own_.columns[k], own_.values[k]);
    for (; ghost < end; ++ghost)
      visit(ghost_columns_[foreign_.columns[ghost]], foreign_.values[ghost]);
  }

  /// Collective. Fills the ghosts' part of an array of size_with_ghosts() from their owners.
  void update_ghosts(std::vector<double>& values) const;

  /// Collective. Raises each own value of such an array to the greatest of its ghosts.
  void raise_to_ghosts(std::vector<double>& values) const { reduce_ghosts(values, MPI_MAX); }

  /// Collective. Adds the ghosts of such an array to the own values.
  void add_ghosts(std::vector<double>& values) const { reduce_ghosts(values, MPI_SUM); }

  /// Collective. A vector's entries at this rank's columns.
  std::vector<double> with_ghosts(Vec v) const;

  /// The entries in this rank's own columns, row by row.
  const double* own_values() const { return own_.values; }

  /// Collective. Whether every row stores its diagonal entry.
  bool stores_diagonal() const;

  /// Hashes of where this rank's entries are, and of what they are.
  std::uint64_t pattern_digest() const;
  std::uint64_t value_digest() const;

 private:
  /// One sequential block, borrowed in compressed rows.
  struct Block {
    Block() = default;
    Block(const Block&) = delete;
    Block& operator=(const Block&) = delete;
    ~Block();
    void borrow(Mat block);

    Mat matrix = nullptr;
    PetscInt rows = 0;
    const PetscInt* starts = nullptr;
    const PetscInt* columns = nullptr;
    const PetscScalar* values = nullptr;
  };

  PetscSF exchange() const;
  void reduce_ghosts(std::vector<double>& values, MPI_Op op) const;

  Mat matrix_;
  Block own_, foreign_;
  PetscInt first_ = 0, ghost_count_ = 0;
  const PetscInt* ghost_columns_ = nullptr;
  mutable Handle<PetscSF> exchange_;
};

}  // namespace arevi
