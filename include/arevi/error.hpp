#pragma once

#include <petscsys.h>

#include <stdexcept>
#include <string>

#include "arevi/export.h"

namespace arevi {

/// Invalid input, or a failure inside PETSc. Not converging is a Reason, never an Error.
class AREVI_EXPORT Error : public std::runtime_error {
 public:
  explicit Error(const std::string& message, PetscErrorCode code = PETSC_ERR_ARG_WRONG)
      : std::runtime_error(message), code_(code) {}

  PetscErrorCode code() const noexcept { return code_; }

 private:
  PetscErrorCode code_;
};

/// Throws an Error if a PETSc call failed: `check(VecSet(x, 0));`.
AREVI_EXPORT void check(PetscErrorCode code);

}  // namespace arevi
