// The only file that tests PETSc's version or build.
#pragma once

#include <petscksp.h>

#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "arevi needs a PETSc with real, double-precision scalars"
#endif

namespace arevi::compat {

inline constexpr auto success = static_cast<PetscErrorCode>(0);

/// What PetscOptionsBegin calls `PetscOptionsObject`.
#if PETSC_VERSION_GE(3, 23, 0)
using OptionItems = PetscOptionItems;
#else
using OptionItems = PetscOptionItems*;
#endif

/// Sets `kind` to the standard text of an error code, and returns the last error's own message.
inline const char* error_message(PetscErrorCode code, const char** kind) {
#if PETSC_VERSION_GE(3, 23, 0)
  const char* detail = nullptr;
#else
  char* detail = nullptr;
#endif
  static_cast<void>(PetscErrorMessage(code, kind, &detail));
  return detail ? detail : "";
}

/// Installs a callback on a MATSHELL.
template <class Function>
PetscErrorCode set_shell_operation(Mat shell, MatOperation operation, Function* function) {
#if PETSC_VERSION_GE(3, 24, 0)
  using Generic = PetscErrorCodeFn*;
#else
  using Generic = void (*)();
#endif
  return MatShellSetOperation(shell, operation,
                              reinterpret_cast<Generic>(reinterpret_cast<void (*)()>(function)));
}

/// Makes a container delete the Value that it points to.
template <class Value>
PetscErrorCode delete_with(PetscContainer container) {
#if PETSC_VERSION_GE(3, 23, 0)
  return PetscContainerSetCtxDestroy(container, [](auto slot) {
    delete *static_cast<Value**>(static_cast<void*>(slot));
    return success;
  });
#else
  return PetscContainerSetUserDestroy(container, [](void* pointer) {
    delete static_cast<Value*>(pointer);
    return success;
  });
#endif
}

}  // namespace arevi::compat
