#pragma once

#include <petscmat.h>

#include <string>

#include "apps/mps/program.hpp"

namespace arevi::mps {

/// Collective. Says what shows that the symmetric matrix is not positive semidefinite on the
/// columns that are not fixed, or nothing. It may fall short by as much as a singular matrix does
/// once its entries are rounded to six digits.
std::string negative_curvature(Mat hessian, const Axis& columns);

}  // namespace arevi::mps
