#pragma once

#include <cstddef>
#include <vector>

#include "linear/direct/elimination.hpp"
#include "petsc/wide.hpp"

namespace arevi::frontal {

/// The entries of a lower triangle's first columns. Each four begin at the row of the first of
/// them.
constexpr std::ptrdiff_t stepped_area(std::ptrdiff_t rows, std::ptrdiff_t columns) {
  const std::ptrdiff_t full = pack_floor(columns);
  return full * (2 * rows - full + pack) / 2 + (columns - full) * (rows - full);
}

/// Consecutive steps that are eliminated together, in one dense matrix.
struct Front {
  PetscInt first = 0, pivots = 0;  ///< Its steps, which are also its first rows.
  PetscInt size = 0;               ///< Its rows and columns.

  /// The front that takes up its update, the last whose update it takes up, and the one that its
  /// parent has before it.
  PetscInt parent = none, child = none, sibling = none;

  std::ptrdiff_t rows = 0;    ///< Where its part of the row lists begins.
  std::ptrdiff_t panel = 0;   ///< Where its columns of a factor begin.
  std::ptrdiff_t update = 0;  ///< Where its update waits.

  /// Its column is the matrix's own, and its update is formed only as the parent takes it up.
  bool is_leaf() const { return pivots == 1 && child == none; }

  /// Tiles may overhang the edges of a panel and of an update.
  std::ptrdiff_t panel_stride() const { return pack_ceiling(size + pack - 1) | pack; }
  std::ptrdiff_t update_rows() const { return is_leaf() ? 0 : pack_ceiling(size - pivots); }
  std::ptrdiff_t update_size() const { return stepped_area(update_rows(), update_rows()); }
};

/// The symbolic analysis. Children come before their parents.
struct Fronts {
  Fronts() = default;
  Fronts(const Graph& graph, const Elimination& order);

  /// Becomes the part of an analysis that concerns the variables marked, in the same order.
  void take_part(const Fronts& whole, const std::vector<char>& is_kept);

  /// What a factorisation may need at most, which is when it is LU.
  double bytes() const {
    return 2.0 * sizeof(double) * static_cast<double>(factor_size + stack_size + largest_panel) +
           2.0 * sizeof(PetscInt) * static_cast<double>(steps.size());
  }

  std::vector<Front> list;
  Indices steps;      ///< Each front's rows, ascending.
  Indices in_parent;  ///< For each of those, its row in the parent front.

  /// The matrix's entries between a step and a later one, which has this row in the former's front.
  struct Entry {
    PetscInt row, outward, inward;
  };
  std::vector<Entry> entries;
  Indices variable, diagonal, entry_starts, owner;  ///< By step. The last is its front.
  std::vector<char> is_early;                       ///< As in Elimination. A part has none.

  double work = 0;
  std::ptrdiff_t factor_size = 0, stack_size = 0, largest_panel = 0;
  PetscInt largest = 0;

 private:
  void lay_out();
  void attach(PetscInt child, PetscInt parent);
  void locate_in_parents();
  void stack_updates();
};

}  // namespace arevi::frontal
