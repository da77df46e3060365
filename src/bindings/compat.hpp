// The differences between PETSc's versions that need its private headers.
#pragma once

#include <petsc/private/snesimpl.h>
#include <petsc/private/taoimpl.h>

#include "petsc/compat.hpp"

namespace arevi::compat {

/// The flag that SNESSetFunctionDomainError raises on this rank.
inline PetscBool& function_domain_error(SNES snes) {
#if PETSC_VERSION_GE(3, 25, 0)
  return snes->functiondomainerror;
#else
  return snes->domainerror;
#endif
}

#if PETSC_VERSION_GE(3, 25, 0)
inline constexpr SNESConvergedReason snes_function_not_finite = SNES_DIVERGED_FUNCTION_NANORINF;
#else
inline constexpr SNESConvergedReason snes_function_not_finite = SNES_DIVERGED_FNORM_NAN;
#endif

/// Gives a new type its default limit on iterations. A limit that the user chose is kept.
inline PetscErrorCode set_default_max_iterations(SNES snes, PetscInt limit) {
#if PETSC_VERSION_GE(3, 22, 0)
  const PetscErrorCode code = SNESParametersInitialize(snes);
  PetscObjectParameterSetDefault(snes, max_its, limit);
  return code;
#else
  constexpr PetscInt petsc_default = 50;  // -snes_max_it leaves `tolerancesset` false
  if (!snes->tolerancesset && snes->max_its == petsc_default) snes->max_its = limit;
  return success;
#endif
}

/// Gives a new type Tao's own defaults, not the last type's. What the user chose is kept.
inline PetscErrorCode set_default_tolerances(Tao tao, PetscInt max_iterations) {
#if PETSC_VERSION_GE(3, 22, 0)
  const PetscErrorCode code = TaoParametersInitialize(tao);
  PetscObjectParameterSetDefault(tao, max_it, max_iterations);
  return code;
#else
  if (!tao->max_it_changed) tao->max_it = max_iterations;
  if (!tao->max_funcs_changed) tao->max_funcs = PETSC_MAX_INT;
  if (!tao->gatol_changed) tao->gatol = 1e-8;
  if (!tao->grtol_changed) tao->grtol = 1e-8;
  if (!tao->gttol_changed) tao->gttol = 0;
  if (!tao->fmin_changed) tao->fmin = PETSC_NINFINITY;
  return success;
#endif
}

inline PetscErrorCode add_monitor(Tao tao, PetscErrorCode (*monitor)(Tao, void*), void* context) {
#if PETSC_VERSION_GE(3, 21, 0)
  return TaoMonitorSet(tao, monitor, context, nullptr);
#else
  return TaoSetMonitor(tao, monitor, context, nullptr);
#endif
}

/// What a callback of petsc4py returns when Python has raised an exception.
#if PETSC_VERSION_GE(3, 23, 0)
inline constexpr int python_exception = PETSC_ERR_PYTHON;
#else
inline constexpr int python_exception = -1;
#endif

/// The "major.minor" release whose private structures this library was compiled against.
inline constexpr PetscInt compiled_major = PETSC_VERSION_MAJOR;
inline constexpr PetscInt compiled_minor = PETSC_VERSION_MINOR;

}  // namespace arevi::compat
