#pragma once

#include <cstddef>
#include <vector>

#include "linear/direct/elimination.hpp"

namespace arevi::frontal {

/// Consecutive steps that are eliminated together, in one dense matrix.
struct Front {
  PetscInt first = 0, pivots = 0;  ///< Its steps, which are also its first rows.
  PetscInt size = 0;               ///< Its rows and columns.
  PetscInt children = 0;           ///< The fronts whose updates it takes up.
  std::size_t rows = 0;            ///< Where its part of the row lists begins.
  std::size_t panel = 0;           ///< Where its size × pivots part of a factor begins.
};

/// The symbolic analysis. Children come before their parents, so updates wait on a stack.
struct Fronts {
  Fronts(const Graph& graph, const Elimination& order);

  /// What a factorisation may need at most, which is when it is LU.
  double bytes() const {
    const auto front = static_cast<std::size_t>(largest) * static_cast<std::size_t>(largest);
    return static_cast<double>(sizeof(double) * (2 * factor_size + stack_size + front) +
                               2 * sizeof(PetscInt) * steps.size());
  }

  std::vector<Front> list;
  Indices steps;      ///< Each front's rows, ascending.
  Indices in_parent;  ///< For each of those, its row in the parent front.
  Indices edge_row;  ///< For each edge to a later step, that step's row in the earlier one's front.
  std::size_t factor_size = 0, stack_size = 0;
  PetscInt largest = 0;
};

}  // namespace arevi::frontal
