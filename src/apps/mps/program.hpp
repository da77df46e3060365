#pragma once

#include <string>
#include <vector>

#include "formats/assembly.hpp"

namespace arevi::mps {

/// From this size on, a limit is none.
constexpr double no_limit = 1e20;

/// The rows or the columns of a program.
struct Axis {
  PetscInt size() const { return static_cast<PetscInt>(names.size()); }

  std::vector<std::string> names;
  std::vector<double> lower, upper;
};

/// Optimise constant + cᵀx + xᵀQx/2, with x within the columns' limits and Ax within the rows'.
/// A rank has every name, limit and cost, but only its own rows of A and Q.
struct Program {
  Axis rows, columns;
  std::vector<double> costs;
  double constant = 0;
  bool maximises = false;
  std::vector<formats::Entry> matrix, quadratic;
  std::vector<std::string> warnings;
};

}  // namespace arevi::mps
