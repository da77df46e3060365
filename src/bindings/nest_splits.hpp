#pragma once

#include <petscksp.h>

namespace arevi {

/// PCFIELDSPLIT finds its fields in a nest matrix, but the shifted matrix is not one. So, if the
/// user defined no fields, this gives it the blocks of `jacobian`.
void split_along_nest(KSP ksp, Mat jacobian);

}  // namespace arevi
