#pragma once

#include <petscmat.h>

namespace arevi {

/// Whether J = Jᵀ up to rounding, judged by their products with one random vector.
bool is_symmetric(Mat matrix);

}  // namespace arevi
