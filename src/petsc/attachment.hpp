// A pointer that a PETSc object carries for its callbacks, and does not own.
#pragma once

#include "petsc/handle.hpp"

namespace arevi {

template <class Object>
void attach(Object object, const char* key, void* pointer) {
  Handle<PetscContainer> container;
  check(PetscContainerCreate(PETSC_COMM_SELF, container.out()));
  check(PetscContainerSetPointer(container, pointer));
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
