#include "petsc/errors.hpp"

#include <array>
#include <new>
#include <string>

#include "petsc/memory.hpp"
#include "petsc/reduction.hpp"

namespace arevi {
namespace {

/// A failure that PETSc has already raised, so that its trace is continued and not begun again.
class PetscFailure : public Error {
 public:
  using Error::Error;
};

thread_local std::optional<Error> raised;

Error describe(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    return Error("out of memory", PETSC_ERR_MEM);
  } catch (const std::exception& error) {
    return Error(error.what(), PETSC_ERR_USER);
  } catch (...) {
    return Error("an exception of unknown type", PETSC_ERR_USER);
  }
}

}  // namespace

void check(PetscErrorCode code) {
  if (code == compat::success) return;
  if (true_code(code) != code) throw Error("out of memory", PETSC_ERR_MEM);
  const char* kind = nullptr;
  const std::string detail = compat::error_message(code, &kind);
  std::string message = kind ? kind : "PETSc error " + std::to_string(static_cast<int>(code));
  if (detail.find_first_not_of(' ') != std::string::npos) message += ": " + detail;
  throw PetscFailure(message, code);
}

void share_failure(MPI_Comm comm, const std::exception_ptr& failure) {
  const int ranks = size_of(comm);
  const auto culprit = static_cast<int>(minimum(comm, failure ? rank_in(comm) : ranks));
  if (culprit == ranks) return;

  const Error own = failure ? describe(failure) : Error("");
  std::string message = own.what();
  std::array<int, 2> header{static_cast<int>(own.code()), static_cast<int>(message.size())};
  check_mpi(MPI_Bcast(header.data(), 2, MPI_INT, culprit, comm));
  message.resize(static_cast<std::size_t>(header[1]));
  check_mpi(MPI_Bcast(message.data(), header[1], MPI_CHAR, culprit, comm));
  if (failure) std::rethrow_exception(failure);
  throw Error(message, static_cast<PetscErrorCode>(header[0]));
}

ExpectedErrors::ExpectedErrors(bool (*is_expected)(PetscErrorCode)) : is_expected_(is_expected) {
  check(PetscPushErrorHandler(handle, this));
}

PetscErrorCode ExpectedErrors::handle(MPI_Comm comm, int line, const char* function,
                                      const char* file, PetscErrorCode code, PetscErrorType type,
                                      const char* message, void* context) {
  auto& self = *static_cast<ExpectedErrors*>(context);
  if (!message) message = " ";
  if (self.is_expected_(code)) {
    if (type == PETSC_ERROR_INITIAL) self.text_ = message;
    return code;
  }
  static_cast<void>(PetscPopErrorHandler());
  code = PetscError(comm, line, function, file, code, type, "%s", message);
  static_cast<void>(PetscPushErrorHandler(handle, context));
  return code;
}

const std::optional<Error>& last_raised() { return raised; }

PetscErrorCode raise_current_exception() noexcept {
  raised.reset();
  try {
    throw;
  } catch (const PetscFailure& error) {
    return PetscError(PETSC_COMM_SELF, __LINE__, "arevi", __FILE__, error.code(),
                      PETSC_ERROR_REPEAT, " ");
  } catch (...) {
    const Error& error = raised.emplace(describe(std::current_exception()));
    return PetscError(PETSC_COMM_SELF, __LINE__, "arevi", __FILE__, error.code(),
                      PETSC_ERROR_INITIAL, "%s", error.what());
  }
}

}  // namespace arevi
