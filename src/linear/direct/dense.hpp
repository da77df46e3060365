// The dense arithmetic of one front. Most fronts have under 30 rows, where a call of BLAS costs
// more than its work, and LAPACK has no elimination without pivoting.
#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

namespace arevi::frontal {

inline constexpr double least_pivot = 1e-15;

/// A pivot that is left over from terms of this total size is known only up to their rounding
/// errors. If it is no larger, as in a dependent row, it becomes that large with the expected sign.
inline double safe_pivot(double pivot, double sign, double terms) {
  const double least = least_pivot * (1 + terms);
  return std::abs(pivot) < least ? sign * least : pivot;
}

struct Pivots {
  std::ptrdiff_t count;
  const double* signs;  ///< Those that a monotone matrix gives them.
  double* terms;        ///< For each row of the front, the size of its diagonal's updates so far.
};

/// A square matrix by columns, padded so that whole tiles may overhang its edges. If it is
/// symmetric, only its lower triangle counts.
class DenseFront {
 public:
  explicit DenseFront(std::ptrdiff_t capacity);

  /// Becomes a zero matrix.
  void reset(std::ptrdiff_t size, bool symmetric);

  std::ptrdiff_t stride() const { return stride_; }
  double* column(std::ptrdiff_t j) { return &entries_[j * stride_]; }

  /// Eliminates the first variables, as L·D·U with unit triangles, and leaves the Schur complement
  /// in the rest. Writes the columns of L, with 1/D on the diagonal, and if the matrix is not
  /// symmetric those of Uᵀ.
  void eliminate(const Pivots& pivots, double* lower, double* upper);

 private:
  std::vector<double> entries_, pivot_rows_;
  std::ptrdiff_t size_ = 0, stride_ = 0;
  bool symmetric_ = false;
};

/// x ← D⁻¹L⁻¹x for the first `pivots` entries of x, and their update of the others.
void substitute_forward(const double* lower, std::ptrdiff_t size, std::ptrdiff_t pivots, double* x);

/// x ← U⁻¹x for the first `pivots` entries of x, given the others.
void substitute_back(const double* upper, std::ptrdiff_t size, std::ptrdiff_t pivots, double* x);

}  // namespace arevi::frontal
