#pragma once

#include <petscmat.h>
#include <petscsf.h>

#include <cstdint>
#include <vector>

#include "petsc/handle.hpp"

namespace arevi {

bool is_aij(Mat matrix);
/// Whether SparseRows can read it: it is AIJ, or Bordered with entries.
bool has_rows(Mat matrix);

/// Read access to this rank's rows of a square AIJ matrix, without a copy. Columns are numbered
/// locally: first this rank's own, then the ghosts, which other ranks own.
///
/// Of a Bordered matrix it gives the entries of both parts, so a column may come twice in a row,
/// and a ghost may have two numbers.
class SparseRows {
 public:
  explicit SparseRows(Mat matrix);
  SparseRows(const SparseRows&) = delete;
  SparseRows& operator=(const SparseRows&) = delete;

  MPI_Comm comm() const { return comm_of(matrix_); }
  PetscInt size() const { return own_.rows; }
  PetscInt size_with_ghosts() const { return own_.rows + ghost_count_; }

  PetscInt entries() const {
    return own_.entries() + foreign_.entries() + body_own_.entries() + body_foreign_.entries();
  }

  PetscInt global_column(PetscInt j) const {
    return j < size() ? first_ + j : ghost_columns_[j - size()];
  }

  PetscInt length(PetscInt i) const {
    return own_.length(i) + foreign_.length(i) + body_own_.length(i) + body_foreign_.length(i);
  }

  /// Zero if it is not stored.
  double diagonal(PetscInt i) const { return own_.diagonal(i) + body_own_.diagonal(i); }

  /// Whether row i has no ghosts.
  bool is_inner(PetscInt i) const { return foreign_.length(i) + body_foreign_.length(i) == 0; }

  /// Calls visit(column, value) for each stored entry of row i.
  template <class Visit>
  void for_each(PetscInt i, Visit&& visit) const {
    for_each_own(i, visit);
    for_each_foreign(i, visit);
  }

  template <class Visit>
  void for_each_own(PetscInt i, Visit&& visit) const {
    own_.for_each(i, 0, visit);
    if (i < body_own_.rows) body_own_.for_each(i, 0, visit);
  }

  template <class Visit>
  void for_each_foreign(PetscInt i, Visit&& visit) const {
    if (ghost_count_ == 0) return;
    foreign_.for_each(i, own_.rows, visit);
    if (i < body_foreign_.rows) body_foreign_.for_each(i, first_body_ghost_, visit);
  }

  /// As for_each on an AIJ matrix, with global columns, which ascend.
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

    PetscInt entries() const { return matrix ? starts[rows] : 0; }
    PetscInt length(PetscInt i) const { return i < rows ? starts[i + 1] - starts[i] : 0; }
    double diagonal(PetscInt i) const {
      if (i >= rows) return 0;
      for (PetscInt k = starts[i], end = starts[i + 1]; k < end; ++k)
        if (columns[k] >= i) return columns[k] == i ? values[k] : 0;
      return 0;
    }
    template <class Visit>
    void for_each(PetscInt i, PetscInt offset, Visit& visit) const {
      const PetscInt* const own_columns = columns;
      const PetscScalar* const own_values = values;
      for (PetscInt k = starts[i], end = starts[i + 1]; k < end; ++k)
        visit(offset + own_columns[k], own_values[k]);
    }

    Mat matrix = nullptr;
    PetscInt rows = 0;
    const PetscInt* starts = nullptr;
    const PetscInt* columns = nullptr;
    const PetscScalar* values = nullptr;
  };

  void borrow_body(Mat body);
  PetscSF exchange() const;
  void reduce_ghosts(std::vector<double>& values, MPI_Op op) const;

  Mat matrix_;
  Block own_, foreign_, body_own_, body_foreign_;
  std::vector<PetscInt> both_ghosts_;
  PetscInt first_ = 0, ghost_count_ = 0, first_body_ghost_ = 0;
  const PetscInt* ghost_columns_ = nullptr;
  mutable Handle<PetscSF> exchange_;
};

}  // namespace arevi
