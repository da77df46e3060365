#pragma once

#include <petscsnes.h>

namespace arevi {

/// From now on, a solve under any type but "are" is an error while the SNES has a set or contacts.
void guard_against_other_types(SNES snes);

/// The same for a step of the SNES's TS, under a scheme that does not solve for the state.
void guard_against_other_schemes(SNES snes);

}  // namespace arevi
