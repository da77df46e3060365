#pragma once

#include <petscsnes.h>

namespace arevi {

/// From now on, a solve under any type but "are" is an error while the SNES has a set or contacts.
void guard_against_other_types(SNES snes);

}  // namespace arevi
