#pragma once

#include <petscsnes.h>

#include "petsc/compat.hpp"

namespace arevi {

/// Reads -snes_vi_monitor, which PETSc offers to its own solvers only. The lines have PETSc's form.
void read_vi_monitor_option(SNES snes, compat::OptionItems PetscOptionsObject);

}  // namespace arevi
