// The test of an answer. docs/answers.md states its rule.
#pragma once

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "operators/mapping.hpp"
#include "petsc/handle.hpp"
#include "sets/convex_set.hpp"

namespace arevi::accept {

/// The share of a row's terms that counts as rounding error: 45 units in their last place.
inline constexpr double rounding = 1e-14;

/// What is forgiven beyond rounding error.
struct Tolerance {
  double of_terms = 0;  ///< A share of each row's terms.
  double of_loads = 0;  ///< In a block with a strong diagonal, a share of the block's loads.

  /// The same share of both, but of the loads no less than an iterative solver leaves.
  static Tolerance of(double share) { return {share, std::max(share, 1e-7)}; }
  bool operator==(const Tolerance& other) const {
    return of_terms == other.of_terms && of_loads == other.of_loads;
  }
};

/// The greatest margin in a block of so many variables, as a share of the largest: about the
/// rounding error of a sum over them all.
inline double greatest_share(Tolerance tolerance, double count) {
  return std::max({rounding, tolerance.of_terms, 4 * count * DBL_EPSILON});
}

struct Assessment {
  bool is_right = false;
  /// The greatest imbalance of a row, over the size of its terms. Zero if the point is right to
  /// rounding error, and 1 if it has drifted.
  double row_error = 1;
  /// False if a variable that F presses on a bound was forgiven for lying just off it.
  bool is_exact = false;

  // For each row: the part of F that the boundary does not take up, the most that this may be, and
  // their ratio, which is above 1 if the row is wrong.
  Handle<Vec> imbalances, allowances, excesses;
  /// Null, unless the rows hold only because some variables have drifted so far that their errors
  /// hide their loads. Then it has the share of the loads in the terms for those, and else 1.
  Handle<Vec> drift;
  /// The Jacobian as SparseRows can read it, or null if it was not to be had.
  Handle<Mat> entries;
};

/// Collective. Whether x solves the problem, where f = F(x). It takes the Jacobian at x, and may
/// evaluate F elsewhere. The result depends on nothing but these arguments.
Assessment assess(Mapping& function, ConvexSet& set, Vec x, Vec f, Tolerance tolerance);

}  // namespace arevi::accept
