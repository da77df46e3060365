// Errors that cross ranks, and exceptions that must not cross C frames.
#pragma once

#include <petscsys.h>

#include <exception>
#include <optional>
#include <string>

#include "arevi/error.hpp"
#include "petsc/compat.hpp"

namespace arevi {

/// For invalid input that concerns one variable: `throw error_at("q is not finite at", i)`.
inline Error error_at(const std::string& lead, PetscInt variable) {
  return {lead, variable, PETSC_ERR_ARG_WRONG};
}

/// What the last call of the C interface on this thread raised, unless PETSc had raised it.
const std::optional<Error>& last_raised();

/// Collective. If any rank has a failure, throws on all: a rank with its own failure rethrows it,
/// and the others throw an Error with the message of the lowest rank that failed.
void share_failure(MPI_Comm comm, const std::exception_ptr& failure);

/// Runs work that may throw on some ranks only, and then throws on all ranks or on none.
template <class Work>
void collectively(MPI_Comm comm, Work&& work) {
  std::exception_ptr failure;
  try {
    work();
  } catch (...) {
    failure = std::current_exception();
  }
  share_failure(comm, failure);
}

/// Raises the exception being handled as a PETSc error, and returns its code.
PetscErrorCode raise_current_exception() noexcept;

/// The body of a function that C calls: an exception becomes an error code.
template <class Work>
PetscErrorCode guarded(Work&& work) noexcept {
  try {
    work();
    return compat::success;
  } catch (...) {
    return raise_current_exception();
  }
}

/// While it lives, PETSc returns its error codes without printing a trace.
class QuietErrors {
 public:
  QuietErrors() { check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr)); }
  QuietErrors(const QuietErrors&) = delete;
  QuietErrors& operator=(const QuietErrors&) = delete;
  ~QuietErrors() { static_cast<void>(PetscPopErrorHandler()); }
};

/// The same for the errors that its owner expects. Any other is reported as usual.
class ExpectedErrors {
 public:
  explicit ExpectedErrors(bool (*is_expected)(PetscErrorCode));
  ExpectedErrors(const ExpectedErrors&) = delete;
  ExpectedErrors& operator=(const ExpectedErrors&) = delete;
  ~ExpectedErrors() { static_cast<void>(PetscPopErrorHandler()); }

  /// PETSc's text for the last expected error on this rank.
  const std::string& text() const { return text_; }

 private:
  static PetscErrorCode handle(MPI_Comm comm, int line, const char* function, const char* file,
                               PetscErrorCode code, PetscErrorType type, const char* message,
                               void* context);

  bool (*is_expected_)(PetscErrorCode);
  std::string text_;
};

/// An experiment takes F where the method has not been. If F refuses, which it does on all ranks,
/// then nothing is found, and the solve's own result stands.
template <class Experiment>
auto attempt(Experiment&& experiment) -> decltype(experiment()) {
  const QuietErrors quiet;
  try {
    return experiment();
  } catch (...) {
    return {};
  }
}

}  // namespace arevi
