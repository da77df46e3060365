// A pointer that a PETSc object carries for its callbacks.
#pragma once

#include <memory>

#include "petsc/compat.hpp"
#include "petsc/handle.hpp"

namespace arevi {

/// The object does not own it.
template <class Object>
void attach(Object object, const char* key, void* pointer) {
  Handle<PetscContainer> container;
  check(PetscContainerCreate(PETSC_COMM_SELF, container.out()));
  check(PetscContainerSetPointer(container, pointer));
  check(PetscObjectCompose(as_object(object), key, as_object(container.get())));
}

/// The object owns it.
template <class Object, class Value>
void hand_over(Object object, const char* key, std::unique_ptr<Value> value) {
  Handle<PetscContainer> container;
  check(PetscContainerCreate(PETSC_COMM_SELF, container.out()));
  check(compat::delete_with<Value>(container));
  check(PetscContainerSetPointer(container, value.release()));
  check(PetscObjectCompose(as_object(object), key, as_object(container.get())));
}

/// Null if nothing is attached under this key.
template <class Value, class Object>
Value* attachment(Object object, const char* key) {
  PetscObject container = nullptr;
  void* pointer = nullptr;
  check(PetscObjectQuery(as_object(object), key, &container));
  if (container)
    check(PetscContainerGetPointer(reinterpret_cast<PetscContainer>(container), &pointer));
  return static_cast<Value*>(pointer);
}

}  // namespace arevi
