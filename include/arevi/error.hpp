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

  /// About one variable. The message is `lead`, followed by its index.
  Error(const std::string& lead, PetscInt variable, PetscErrorCode code)
      : Error(lead + " index " + std::to_string(variable), code) {
    lead_length_ = lead.size();
    variable_ = variable;
  }

  PetscErrorCode code() const noexcept { return code_; }
  /// The variable at fault, or −1. A program may put its own name for it after lead().
  PetscInt variable() const noexcept { return variable_; }
  std::string lead() const { return std::string(what()).substr(0, lead_length_); }

 private:
  PetscErrorCode code_;
  PetscInt variable_ = -1;
  std::size_t lead_length_ = std::string::npos;
};

/// Throws an Error if a PETSc call failed: `check(VecSet(x, 0));`.
AREVI_EXPORT void check(PetscErrorCode code);

}  // namespace arevi
