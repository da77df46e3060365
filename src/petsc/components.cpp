#include "petsc/components.hpp"

#include <algorithm>
#include <numeric>

#include "petsc/reduction.hpp"

namespace arevi {

Components::Components(const SparseRows& rows, Vec model)
    : rows_(rows), model_(model), parents_(rows.size_with_ghosts()) {
  std::iota(parents_.begin(), parents_.end(), 0);
}

// A component that spans ranks is named by the greatest global index at which ranks meet in it.
// That name crosses one rank's border in each round.
void Components::finish() {
  for (PetscInt& parent : parents_) parent = parents_[parent];
  if (size_of(rows_.comm()) == 1) return;

  std::vector<double> names(parents_.size(), -1);
  for (PetscInt j = rows_.size(); j < rows_.size_with_ghosts(); ++j)
    names[j] = static_cast<double>(rows_.global_column(j));
  std::vector<double> before;
  do {
    before = names;
    rows_.raise_to_ghosts(names);
    rows_.update_ghosts(names);
    for (std::size_t j = 0; j < names.size(); ++j)
      names[parents_[j]] = std::max(names[parents_[j]], names[j]);
    for (std::size_t j = 0; j < names.size(); ++j) names[j] = names[parents_[j]];
  } while (on_any_rank(rows_.comm(), names != before));

  std::vector<PetscInt> labels(names.size(), -1);
  for (const PetscInt root : parents_) labels[root] = static_cast<PetscInt>(names[root]);
  groups_.emplace(labels, model_);
}

void Components::maximise(std::vector<double>& values) const {
  for (std::size_t j = 0; j < values.size(); ++j)
    values[parents_[j]] = std::max(values[parents_[j]], values[j]);
  spread(values, MPI_MAX);
}

std::vector<double> Components::sizes() const {
  std::vector<double> counts(parents_.size());
  std::fill_n(counts.begin(), rows_.size(), 1);
  add_up(counts);
  return counts;
}

void Components::add_up(std::vector<double>& values) const {
  for (PetscInt j = 0; j < static_cast<PetscInt>(values.size()); ++j)
    if (parents_[j] != j) values[parents_[j]] += values[j];
  spread(values, MPI_SUM);
}

/// Combines the values of each component's roots, and gives the result to all of its columns.
void Components::spread(std::vector<double>& of_roots, MPI_Op op) const {
  const auto size = static_cast<PetscInt>(of_roots.size());
  if (groups_) {
    std::vector<double> shared(groups_->slots());
    for (PetscInt j = 0; j < size; ++j)
      if (const PetscInt k = groups_->slot(j); k >= 0)
        shared[k] = op == MPI_SUM ? shared[k] + of_roots[j] : std::max(shared[k], of_roots[j]);
    op == MPI_SUM ? groups_->add_up(shared) : groups_->maximise(shared);
    for (PetscInt j = 0; j < size; ++j)
      if (const PetscInt k = groups_->slot(j); k >= 0) of_roots[j] = shared[k];
  }
  for (PetscInt j = 0; j < size; ++j) of_roots[j] = of_roots[parents_[j]];
}

}  // namespace arevi
