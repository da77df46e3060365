#pragma once

#include <petsctao.h>

namespace arevi {

/// Makes `tao` a solver of type "are". TaoSetType calls it.
PetscErrorCode create_tao_type(Tao tao);

}  // namespace arevi
