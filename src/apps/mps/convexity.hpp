#pragma once

#include <petscmat.h>

#include <string>

#include "apps/mps/program.hpp"

namespace arevi::mps {

struct Convexity {
  /// Whether the matrix is positive semidefinite, but for the rounding error of the test.
  bool is_exact = false;
  /// What shows that it falls further short of that than a singular matrix does once its entries
  /// are rounded to six digits. Empty if it does not.
  std::string disproof;
};

/// Collective. Of a symmetric matrix, on the columns that are not fixed.
Convexity convexity_of(Mat hessian, const Axis& columns);

}  // namespace arevi::mps
