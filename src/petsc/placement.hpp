#pragma once

#include <petscvec.h>

#include <vector>

#include "petsc/handle.hpp"

namespace arevi {

/// A vector of zeros with this many entries on this rank, in main memory or of the model's type.
Handle<Vec> vector_of_size(MPI_Comm comm, PetscInt local, VecType type = VECSTANDARD);
Handle<Vec> vector_of_size(Vec model, PetscInt local);

/// The `count` numbers from `first` on.
std::vector<PetscInt> consecutive(PetscInt first, PetscInt count);

/// This rank's entries of an index set.
std::vector<PetscInt> entries_of(IS indices);

/// Where the entries of a part lie in a whole vector, on whichever rank. All calls are collective.
class Placement {
 public:
  /// `places` has a global index into `whole` for each of this rank's entries of the part.
  Placement(Vec whole, std::vector<PetscInt> places);

  const std::vector<PetscInt>& places() const { return places_; }

  /// A new vector of zeros, laid out as the part.
  Handle<Vec> new_part() const;

  void take(Vec whole, Vec part) const { move(whole, part, INSERT_VALUES, SCATTER_FORWARD); }
  void put(Vec part, Vec whole) const { move(part, whole, INSERT_VALUES, SCATTER_REVERSE); }
  void add(Vec part, Vec whole) const { move(part, whole, ADD_VALUES, SCATTER_REVERSE); }

  /// Turns global indices into the part into those into the whole. Negative ones stay.
  void translate(std::vector<PetscInt>& indices) const;

 private:
  void move(Vec from, Vec to, InsertMode mode, ScatterMode direction) const;

  std::vector<PetscInt> places_;
  Handle<Vec> part_;
  Handle<VecScatter> scatter_;  // Null if each rank's part is one stretch of its own entries.
};

}  // namespace arevi
