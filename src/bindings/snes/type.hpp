#pragma once

#include <petscsnes.h>

namespace arevi {

/// Makes `snes` a solver of type "are". SNESSetType calls it.
PetscErrorCode create_snes_type(SNES snes);

}  // namespace arevi
