#pragma once

#include <petscsys.h>

#include <utility>

#include "arevi/error.hpp"

namespace arevi {

template <class T>
PetscObject as_object(T object) {
  return reinterpret_cast<PetscObject>(object);
}

template <class T>
MPI_Comm comm_of(T object) {
  MPI_Comm comm = MPI_COMM_NULL;
  check(PetscObjectGetComm(as_object(object), &comm));
  return comm;
}

/// Whether a PETSc object has this type name, such as MATSEQAIJ.
template <class T>
bool has_type(T object, const char* type) {
  PetscBool match = PETSC_FALSE;
  check(PetscObjectTypeCompare(as_object(object), type, &match));
  return match == PETSC_TRUE;
}

/// Owns one reference to a PETSc object (Vec, Mat, KSP, IS, ...), and converts to it.
template <class T>
class Handle {
 public:
  Handle() = default;
  Handle(Handle&& other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { reset(); }

  /// Takes over the caller's reference.
  static Handle adopt(T object) {
    Handle handle;
    handle.object_ = object;
    return handle;
  }

  /// Takes a reference of its own. The object may be null.
  static Handle share(T object) {
    if (object) check(PetscObjectReference(as_object(object)));
    return adopt(object);
  }

  operator T() const { return object_; }  // NOLINT(google-explicit-constructor)
  T get() const { return object_; }

  /// An empty slot for a PETSc constructor to fill: `VecDuplicate(x, handle.out())`.
  T* out() {
    reset();
    return &object_;
  }

  /// Does nothing to the object after PetscFinalize, so a handle may outlive PETSc.
  void reset() noexcept {
    PetscObject object = as_object(std::exchange(object_, nullptr));
    if (object && !PetscFinalizeCalled) static_cast<void>(PetscObjectDestroy(&object));
  }

 private:
  T object_ = nullptr;
};

}  // namespace arevi
