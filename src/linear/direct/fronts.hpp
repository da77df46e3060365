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

  /// Its column is the matrix's own, and its update is formed only as the parent takes it up.
  bool is_leaf() const { return pivots == 1 && children == 0; }

  /// On the stack.
  std::size_t update_size() const {
    const auto rest = static_cast<std::size_t>(is_leaf() ? 0 : size - pivots);
    return rest * rest;
  }
};

/// The symbolic analysis. Children come before their parents, so updates wait on a stack.
struct Fronts {
  Fronts() = default;
  Fronts(const Graph& graph, const Elimination& order);

  /// Becomes the part of an analysis that concerns the variables marked, in the same order. That
  /// takes one pass over it.
  void take_part(const Fronts& whole, const std::vector<char>& is_kept);

  /// What a factorisation may need at most, which is when it is LU.
  double bytes() const {
    const auto front = static_cast<std::size_t>(largest) * static_cast<std::size_t>(largest);
    return static_cast<double>(sizeof(double) * (2 * factor_size + stack_size + front) +
                               2 * sizeof(PetscInt) * steps.size());
  }

  std::vector<Front> list;
  Indices steps;      ///< Each front's rows, ascending.
  Indices in_parent;  ///< For each of those, its row in the parent front.

  /// The matrix's entries between a step and a later one, which has this row in the former's front.
  struct Entry {
    PetscInt row, outward, inward;
  };
  std::vector<Entry> entries;
  Indices variable, diagonal, entry_starts;  ///< By step.

  double work = 0;
  std::size_t factor_size = 0, stack_size = 0;
  PetscInt largest = 0;

 private:
  void lay_out();
  void link_to_parents();
};

}  // namespace arevi::frontal
