#pragma once

#include <petscsnes.h>
#include <petsctao.h>

#include "arevi/export.h"

/// Registers arevi's solver types. PETSc calls it for `-dll_append path/libarevi.so`, and derives
/// the name from the file's.
extern "C" AREVI_EXPORT PetscErrorCode PetscDLLibraryRegister_arevi();

namespace arevi {

/// Makes `snes` a solver of type "are". SNESSetType calls it.
PetscErrorCode create_snes_type(SNES snes);

/// Makes `tao` a solver of type "are". TaoSetType calls it.
PetscErrorCode create_tao_type(Tao tao);

}  // namespace arevi
