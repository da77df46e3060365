#pragma once

#include <petscsnes.h>

#include "bindings/snes/mapping.hpp"
#include "solver/preconditioned.hpp"

namespace arevi {

/// The SNES's nonlinear preconditioner for one solve, or an empty function if it has none.
NonlinearPreconditioner preconditioner_of(SNES snes, SnesMapping& function);

/// It gets the matrices that a DM has made for the SNES. A DMDA's colouring serves only one matrix.
void share_matrices_with_preconditioner(SNES snes);

}  // namespace arevi
