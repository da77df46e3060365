// Scoped access to a rank's own entries of a vector.
#pragma once

#include <petscvec.h>

#include "petsc/handle.hpp"

namespace arevi {

inline PetscInt local_size(Vec v) {
  PetscInt size = 0;
  check(VecGetLocalSize(v, &size));
  return size;
}

inline PetscInt global_size(Vec v) {
  PetscInt size = 0;
  check(VecGetSize(v, &size));
  return size;
}

/// The global index of this rank's first entry.
inline PetscInt first_index(Vec v) {
  PetscInt first = 0;
  check(VecGetOwnershipRange(v, &first, nullptr));
  return first;
}

/// A vector with the layout of `model`, filled with `value`.
inline Handle<Vec> vector_like(Vec model, PetscScalar value = 0) {
  Handle<Vec> v;
  check(VecDuplicate(model, v.out()));
  if (value != 0) check(VecSet(v, value));  // PETSc's new vectors are zero.
  return v;
}

inline Handle<Vec> copy_of(Vec original) {
  Handle<Vec> v;
  check(VecDuplicate(original, v.out()));
  check(VecCopy(original, v));
  return v;
}

template <class Scalar, PetscErrorCode (*Get)(Vec, Scalar**),
          PetscErrorCode (*Restore)(Vec, Scalar**)>
class View {
 public:
  explicit View(Vec v) : vector_(v), size_(local_size(v)) { check(Get(v, &entries_)); }
  View(const View&) = delete;
  View& operator=(const View&) = delete;
  ~View() { static_cast<void>(Restore(vector_, &entries_)); }

  PetscInt size() const { return size_; }
  Scalar& operator[](PetscInt i) const { return entries_[i]; }
  Scalar* begin() const { return entries_; }
  Scalar* end() const { return entries_ + size_; }

 private:
  Vec vector_;
  PetscInt size_;
  Scalar* entries_ = nullptr;
};

using ReadView = View<const PetscScalar, VecGetArrayRead, VecRestoreArrayRead>;

/// Open it on every rank or on none: ranks that disagree on a vector's state hang in VecNorm.
using WriteView = View<PetscScalar, VecGetArray, VecRestoreArray>;

}  // namespace arevi
