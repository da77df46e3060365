#pragma once

#include <petscsys.h>

#include "arevi/export.h"

/// Registers arevi's solver types. PETSc calls it for `-dll_append path/libarevi.so`, and derives
/// the name from the file's.
extern "C" AREVI_EXPORT PetscErrorCode PetscDLLibraryRegister_arevi();
