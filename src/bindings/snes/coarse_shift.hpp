#pragma once

#include <petscsnes.h>

namespace arevi {

/// Under `-pc_mg_galerkin none`, PCMG gets its coarse matrices from the user's Jacobian, which
/// knows nothing of the shift or the bounds. This adds them. Call it after SNESSetUpMatrices.
void shift_rediscretised_levels(SNES snes);

}  // namespace arevi
