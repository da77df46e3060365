#pragma once

#include <arevi/arevi.hpp>

/// Destroys a PETSc object at the end of its scope, which must come before PetscFinalize.
template <class T>
class Owned {
 public:
  Owned() = default;
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() { static_cast<void>(PetscObjectDestroy(reinterpret_cast<PetscObject*>(&object_))); }

  operator T() const { return object_; }  // NOLINT(google-explicit-constructor)
  T* out() { return &object_; }

 private:
  T object_ = nullptr;
};

/// v[i] ← rule(i, v[i]) for this rank's entries, with i the global index.
template <class Rule>
void transform(Vec v, const Rule& rule) {
  PetscInt first = 0, last = 0;
  PetscScalar* entries = nullptr;
  arevi::check(VecGetOwnershipRange(v, &first, &last));
  arevi::check(VecGetArray(v, &entries));
  for (PetscInt i = first; i < last; ++i) entries[i - first] = rule(i, entries[i - first]);
  arevi::check(VecRestoreArray(v, &entries));
}

/// The body of main. Its status is 0 if `run` returns true.
template <class Run>
int with_petsc(int argc, char** argv, const Run& run) {
  arevi::check(PetscInitialize(&argc, &argv, nullptr, nullptr));
  bool succeeded = false;
  try {
    succeeded = run();
  } catch (const arevi::Error& error) {
    arevi::check(PetscFPrintf(PETSC_COMM_WORLD, PETSC_STDERR, "%s\n", error.what()));
  }
  arevi::check(PetscFinalize());
  return succeeded ? 0 : 1;
}
