#include "petsc/placement.hpp"

#include <petscsf.h>

#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>

#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"
#include "petsc/vector_types.hpp"

namespace arevi {

Handle<Vec> vector_of_size(MPI_Comm comm, PetscInt local, VecType type) {
  Handle<Vec> v;
  check(VecCreate(comm, v.out()));
  check(VecSetSizes(v, local, PETSC_DETERMINE));
  check(VecSetType(v, type));
  check(VecSet(v, 0));
  return v;
}

Handle<Vec> vector_of_size(Vec model, PetscInt local) {
  return vector_of_size(comm_of(model), local, vector_type_of(model));
}

std::vector<PetscInt> consecutive(PetscInt first, PetscInt count) {
  std::vector<PetscInt> numbers(count);
  std::iota(numbers.begin(), numbers.end(), first);
  return numbers;
}

std::vector<PetscInt> entries_of(IS indices) {
  PetscInt count = 0;
  const PetscInt* borrowed = nullptr;
  check(ISGetLocalSize(indices, &count));
  check(ISGetIndices(indices, &borrowed));
  std::vector<PetscInt> entries(borrowed, borrowed + count);
  check(ISRestoreIndices(indices, &borrowed));
  return entries;
}

Placement::Placement(Vec whole, std::vector<PetscInt> places)
    : places_(std::move(places)),
      part_(vector_of_size(whole, static_cast<PetscInt>(places_.size()))) {
  const auto jumps = [](PetscInt a, PetscInt b) { return b != a + 1; };
  const bool is_stretch =
      places_.empty() ||
      (places_.front() >= first_index(whole) &&
       places_.back() < first_index(whole) + local_size(whole) &&
       std::adjacent_find(places_.begin(), places_.end(), jumps) == places_.end());
  if (!on_any_rank(comm_of(whole), !is_stretch)) return;
  Handle<IS> from, to;
  check(ISCreateGeneral(comm_of(whole), local_size(part_), places_.data(), PETSC_COPY_VALUES,
                        from.out()));
  check(ISCreateStride(comm_of(whole), local_size(part_), first_index(part_), 1, to.out()));
  check(VecScatterCreate(whole, from, part_, to, scatter_.out()));
}

Handle<Vec> Placement::new_part() const { return vector_like(part_); }

void Placement::move(Vec from, Vec to, InsertMode mode, ScatterMode direction) const {
  if (!scatter_) {
    const bool takes = direction == SCATTER_FORWARD;
    const PetscInt first = places_.empty() ? 0 : places_.front() - first_index(takes ? from : to);
    const ReadView given(from);
    const WriteView changed(to);
    const double* const source = given.begin() + (takes ? first : 0);
    double* const target = changed.begin() + (takes ? 0 : first);
    if (mode == ADD_VALUES)
      std::transform(source, source + places_.size(), target, target, std::plus<>());
    else
      std::copy_n(source, places_.size(), target);
    return;
  }
  check(VecScatterBegin(scatter_, from, to, mode, direction));
  check(VecScatterEnd(scatter_, from, to, mode, direction));
}

void Placement::translate(std::vector<PetscInt>& indices) const {
  const PetscInt first = first_index(part_), end = first + local_size(part_);
  std::vector<PetscInt*> foreign;
  std::vector<PetscInt> asked;
  for (PetscInt& index : indices) {
    if (index >= first && index < end) {
      index = places_[index - first];
    } else if (index >= 0) {
      foreign.push_back(&index);
      asked.push_back(index);
    }
  }
  if (!on_any_rank(comm_of(part_.get()), !asked.empty())) return;
  PetscLayout layout = nullptr;
  Handle<PetscSF> owners;
  std::vector<PetscInt> answers(asked.size());
  check(VecGetLayout(part_, &layout));
  check(PetscSFCreate(comm_of(part_.get()), owners.out()));
  check(PetscSFSetGraphLayout(owners, layout, static_cast<PetscInt>(asked.size()), nullptr,
                              PETSC_COPY_VALUES, asked.data()));
  check(PetscSFBcastBegin(owners, MPIU_INT, places_.data(), answers.data(), MPI_REPLACE));
  check(PetscSFBcastEnd(owners, MPIU_INT, places_.data(), answers.data(), MPI_REPLACE));
  for (std::size_t k = 0; k < foreign.size(); ++k) *foreign[k] = answers[k];
}

}  // namespace arevi
