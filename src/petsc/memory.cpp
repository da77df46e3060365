#include "petsc/memory.hpp"

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <cstdlib>
#include <new>
#include <string_view>

#if defined(__GLIBC__)
#include <malloc.h>
#endif

#include "petsc/compat.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi {
namespace {

/// Pages that are never touched cost nothing.
bool would_fit(std::size_t bytes) {
  void* volatile room = std::malloc(bytes);  // Or the compiler would drop the allocation.
  const bool fits = room != nullptr;
  std::free(room);
  return fits;
}

void require_on_all(MPI_Comm comm, bool fits) {
  if (on_any_rank(comm, !fits)) throw Error("out of memory", PETSC_ERR_MEM);
}

}  // namespace

// PETSc 3.18 raises a failed allocation with the caller's line as the code, and its name as the
// message.
PetscErrorCode true_code(PetscErrorCode code) {
  if (code == compat::success || errno != ENOMEM) return code;
  const char* kind = nullptr;
  const std::string_view message = compat::error_message(code, &kind);
  const auto is_of_name = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; };
  const bool is_name = !message.empty() && std::all_of(message.begin(), message.end(), is_of_name);
  return is_name ? PETSC_ERR_MEM : code;
}

bool is_lack_of_memory(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const std::bad_alloc&) {
    return true;
  } catch (const Error& error) {
    return error.code() == PETSC_ERR_MEM;
  } catch (...) {
    return false;
  }
}

void require_room_for(int count, Vec model) {
  constexpr std::size_t overhead = 8192;
  const std::size_t each = sizeof(PetscScalar) * static_cast<std::size_t>(local_size(model));
  require_on_all(comm_of(model), would_fit(static_cast<std::size_t>(count) * (each + overhead)));
}

void return_free_memory() {
#if defined(__GLIBC__)
  malloc_trim(0);
#endif
}

void claim_blas_buffer(MPI_Comm comm) {
  static bool is_claimed = false;
  if (!is_claimed && would_fit(std::size_t{130} << 20U)) {
    constexpr PetscInt size = 128;  // Smaller products do without the buffer.
    Handle<Mat> zero, product;
    check(MatCreateSeqDense(PETSC_COMM_SELF, size, size, nullptr, zero.out()));
    check(MatAssemblyBegin(zero, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(zero, MAT_FINAL_ASSEMBLY));
    check(MatMatMult(zero, zero, MAT_INITIAL_MATRIX, 1, product.out()));
    is_claimed = true;
  }
  require_on_all(comm, is_claimed);
}

}  // namespace arevi
