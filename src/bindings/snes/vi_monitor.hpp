#pragma once

#include <petscsnes.h>

#include "petsc/compat.hpp"

namespace arevi {

/// Reads -snes_vi_monitor and -snes_vi_zero_tolerance, which PETSc offers to its own solvers only.
void read_vi_options(SNES snes, compat::OptionItems PetscOptionsObject);

}  // namespace arevi
