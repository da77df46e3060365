// The dense arithmetic of one front. Most fronts have under 30 rows, where a call of BLAS costs
// more than its work, and LAPACK has no elimination without pivoting.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>

#include "linear/direct/fronts.hpp"

namespace arevi::frontal {

inline constexpr double least_pivot = 1e-15;

/// A pivot that is left over from terms of this total size is known only up to their rounding
/// errors. If it is no larger, as in a dependent row, it becomes that large with the expected sign.
inline double safe_pivot(double pivot, double sign, double terms) {
  const double least = least_pivot * (1 + terms);
  return std::abs(pivot) < least ? sign * least : pivot;
}

/// The lower triangle of a front, or that of its transpose.
struct Triangle {
  double* panel;   ///< The pivots' columns, with the front's panel_stride().
  double* update;  ///< The others, as in stepped_area.
  double* factor;  ///< Where the panel goes once it is eliminated, likewise. A pack may overhang.
};

struct DenseFront {
  const Front& shape;
  bool is_symmetric;
  Triangle lower, upper;  ///< If it is symmetric, the second is not used.
  const double* signs;    ///< Those that a monotone matrix gives the pivots.
  double* terms;          ///< For each row of the panel, the size of its diagonal's updates so far.
  double* work;           ///< As long as work_size says.
};

/// For fronts of up to so many rows.
std::ptrdiff_t work_size(std::ptrdiff_t rows);

/// Eliminates the pivots, as L·D·U with unit triangles, and leaves the Schur complement in the
/// updates. The factors get the columns of L, with 1/D on the diagonal, and those of Uᵀ.
void eliminate_pivots(const DenseFront& front);

}  // namespace arevi::frontal
