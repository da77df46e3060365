#pragma once

#include <petscsnes.h>

#include "bindings/snes/mapping.hpp"
#include "solver/preconditioned.hpp"

namespace arevi {

/// The SNES's nonlinear preconditioner for one solve, or an empty function if it has none.
NonlinearPreconditioner preconditioner_of(SNES snes, SnesMapping& function);

}  // namespace arevi
