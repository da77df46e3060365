#pragma once

#include <petscksp.h>

namespace arevi {

/// PCFIELDSPLIT may find its fields in the blocks of a nest, or in the zeros on the diagonal. The
/// shifted matrix has neither, so this gives it those of `jacobian`, unless it has fields already.
void split_as_jacobian(KSP ksp, Mat jacobian);

}  // namespace arevi
