#pragma once

#include <petscsf.h>
#include <petscvec.h>

#include <vector>

#include "petsc/handle.hpp"

namespace arevi {

/// Entries that share a label, on whichever ranks they lie. A rank has a slot for each group that
/// it has a member of, so what it sends grows with its groups and not with their sizes.
class Groups {
 public:
  /// A label is a global index into `owners`, or negative for an entry in no group.
  Groups(const std::vector<PetscInt>& labels, Vec owners);

  std::size_t slots() const { return labels_.size(); }
  PetscInt label(std::size_t slot) const { return labels_[slot]; }

  /// The slot of a local entry, or −1.
  PetscInt slot(PetscInt entry) const { return slots_[entry]; }

  /// Collective. The ranks' values in each slot become their sum, or their maximum, on all of them.
  /// Values beyond the slots stay.
  void add_up(std::vector<double>& values) const { combine(values, MPI_SUM, 0); }
  void maximise(std::vector<double>& values) const { combine(values, MPI_MAX, -HUGE_VAL); }

  /// Collective. Copies from a vector that is laid out as `owners` into the slots, or back.
  void fetch(Vec per_group, std::vector<double>& values) const;
  void store(const std::vector<double>& values, Vec per_group) const;

 private:
  void combine(std::vector<double>& values, MPI_Op op, double neutral) const;

  std::vector<PetscInt> labels_, slots_;
  PetscInt owned_;
  bool spans_ranks_ = true;
  Handle<PetscSF> owners_;
};

}  // namespace arevi
