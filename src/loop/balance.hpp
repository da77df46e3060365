// A quick look at a point's rows, by a Jacobian that was taken nearby. It steers the search, and
// decides nothing: that is for accept::assess.
#pragma once

#include "petsc/handle.hpp"
#include "sets/convex_set.hpp"

namespace arevi {

struct Balance {
  /// f is F(x), and `entries` a Jacobian that has_rows.
  Balance(Mat entries, ConvexSet& set, Vec x, Vec f);

  /// The greatest imbalance of a row over its terms.
  double row_error() const;

  Handle<Vec> terms;       ///< |J||x| + |F|, or the greatest in a cone whose boundary mixes them.
  Handle<Vec> imbalances;  ///< The part of F that the boundary does not take up.
};

/// How points are ranked. The value is the natural residual, less the rows that are right, whose
/// rounding errors would hide the progress of smaller rows.
struct Score {
  /// For a residual that is far above rounding error.
  explicit Score(double natural_residual) : value(natural_residual), residual(natural_residual) {}
  /// A row is right if it is within rounding error or its `allowances`, which may be null. But one
  /// that was nearly right at the `best` point is not excused by growth of its terms.
  Score(ConvexSet& set, Vec x, Vec f, double natural_residual, const Balance& balance,
        const Balance& best, Vec allowances);

  bool operator<(const Score& other) const {
    return value < other.value || (value == other.value && residual < other.residual);
  }

  double value, residual;
  double rounding = 0;  ///< The rounding error that the residual may have.
};

}  // namespace arevi
