#pragma once

#include <optional>
#include <vector>

#include "petsc/groups.hpp"
#include "petsc/sparse_rows.hpp"

namespace arevi {

/// The connected components of a graph on the columns of a matrix. Join columns, then call
/// finish(), and then ask. Columns are numbered as SparseRows numbers them.
class Components {
 public:
  /// `model` is laid out as the rows.
  Components(const SparseRows& rows, Vec model);

  void join(PetscInt i, PetscInt j) {
    i = root_of(i);
    j = root_of(j);
    parents_[std::max(i, j)] = std::min(i, j);
  }
  /// Collective.
  void finish();

  /// Collective. Each column's value, ghosts included, becomes the greatest in its component. The
  /// values must not be negative.
  void maximise(std::vector<double>& values) const;
  /// Collective. Each column's value becomes the sum over its component, ghosts included.
  void add_up(std::vector<double>& values) const;
  /// Collective. For each column, the number of columns in its component.
  std::vector<double> sizes() const;

 private:
  PetscInt root_of(PetscInt i) {
    while (parents_[i] != i) i = parents_[i] = parents_[parents_[i]];
    return i;
  }
  void spread(std::vector<double>& of_roots, MPI_Op op) const;

  const SparseRows& rows_;
  Vec model_;
  std::vector<PetscInt> parents_;  // After finish(), the lowest local column of each component.
  std::optional<Groups> groups_;   // Of those, where the component may lie on other ranks too.
};

}  // namespace arevi
