#include "petsc/groups.hpp"

#include <algorithm>
#include <iterator>

#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi {

Groups::Groups(const std::vector<PetscInt>& labels, Vec owners) : owned_(local_size(owners)) {
  std::copy_if(labels.begin(), labels.end(), std::back_inserter(labels_),
               [](PetscInt label) { return label >= 0; });
  std::sort(labels_.begin(), labels_.end());
  labels_.erase(std::unique(labels_.begin(), labels_.end()), labels_.end());
  for (const PetscInt label : labels) {
    const auto found = std::lower_bound(labels_.begin(), labels_.end(), label);
    slots_.push_back(label < 0 ? -1 : static_cast<PetscInt>(found - labels_.begin()));
  }
  PetscLayout layout = nullptr;
  check(VecGetLayout(owners, &layout));
  check(PetscSFCreate(comm_of(owners), owners_.out()));
  check(PetscSFSetGraphLayout(owners_, layout, static_cast<PetscInt>(slots()), nullptr,
                              PETSC_COPY_VALUES, labels_.data()));
  const PetscInt first = first_index(owners);
  const bool is_own =
      labels_.empty() || (labels_.front() >= first && labels_.back() < first + owned_);
  spans_ranks_ = on_any_rank(comm_of(owners), !is_own);
}

void Groups::combine(std::vector<double>& values, MPI_Op op, double neutral) const {
  if (!spans_ranks_) return;
  std::vector<double> combined(owned_, neutral);
  check(PetscSFReduceBegin(owners_, MPI_DOUBLE, values.data(), combined.data(), op));
  check(PetscSFReduceEnd(owners_, MPI_DOUBLE, values.data(), combined.data(), op));
  check(PetscSFBcastBegin(owners_, MPI_DOUBLE, combined.data(), values.data(), MPI_REPLACE));
  check(PetscSFBcastEnd(owners_, MPI_DOUBLE, combined.data(), values.data(), MPI_REPLACE));
}

void Groups::fetch(Vec per_group, std::vector<double>& values) const {
  const ReadView own(per_group);
  check(PetscSFBcastBegin(owners_, MPI_DOUBLE, own.begin(), values.data(), MPI_REPLACE));
  check(PetscSFBcastEnd(owners_, MPI_DOUBLE, own.begin(), values.data(), MPI_REPLACE));
}

void Groups::store(const std::vector<double>& values, Vec per_group) const {
  const WriteView own(per_group);
  check(PetscSFReduceBegin(owners_, MPI_DOUBLE, values.data(), own.begin(), MPI_REPLACE));
  check(PetscSFReduceEnd(owners_, MPI_DOUBLE, values.data(), own.begin(), MPI_REPLACE));
}

}  // namespace arevi
