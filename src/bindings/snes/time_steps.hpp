#pragma once

#include <petscts.h>

namespace arevi {

/// The TS that the SNES belongs to, or null.
TS time_stepper_of(SNES snes);

/// Whether it belongs to one that goes on after a failure, with a shorter step.
bool can_cut_time_step(SNES snes);

struct BoundVectors {
  Vec lower, upper;  ///< Null if there is none.
};

/// Before a solve: the SNES's bounds, or for a time step that is taken again those that it had.
BoundVectors bounds_of_solve(SNES snes);

/// After a solve. If the SNES belongs to a TS, that one's adjoint and forward sensitivities will
/// hold the variables that bounds held in this time step. The mask is zero for those. It is null
/// if there are no bounds.
void record_time_step(SNES snes, Vec mask);

/// Throws an Error if the SNES belongs to a TS whose stages are not equations to be solved.
void require_implicit_stages(SNES snes);

}  // namespace arevi
