#pragma once

#include <petscmat.h>

#include "petsc/handle.hpp"

namespace arevi {

/// Positive factors r that make |rᵢJᵢⱼ| and |rⱼJⱼᵢ| alike. They undo a scaling of the rows of a
/// symmetric or skew AIJ matrix. Null unless the two sides differ widely, and r explains that.
Handle<Vec> row_factors_of(Mat matrix);

}  // namespace arevi
