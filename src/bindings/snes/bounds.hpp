// The bounds of a SNES, kept in `snes->xl` and `xu`, where PETSc's active-set queries look.
#pragma once

#include <petscsnes.h>

namespace arevi {

enum class BoundSource { none, vectors, callback, dm };

/// Where the bounds come from. The priority is that of PETSc's own solvers.
BoundSource bound_source(SNES snes);

/// Brings `xl` and `xu` up to date. With no source, they are infinite.
void update_bounds(SNES snes);

/// DMRefine drops the callback of DMSetVariableBounds. This keeps it for -snes_grid_sequence.
void pass_bounds_to_finer_grids(SNES snes);

/// Destroys `xl` and `xu`, and forgets that the user gave them.
void release_bounds(SNES snes);

}  // namespace arevi
