#include "apps/mps/convexity.hpp"

#include <algorithm>
#include <cmath>

#include "objective/dominance.hpp"
#include "petsc/errors.hpp"
#include "petsc/layout.hpp"
#include "petsc/memory.hpp"
#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"

namespace arevi::mps {
namespace {

/// Relative errors of the entries: those of arithmetic, and those of a file with six digits.
constexpr double machine_error = 1e-12, written_error = 1e-5;

/// A column whose diagonal entry is negative, or too small for another of its entries.
std::optional<PetscInt> column_with_negative_minor(Mat hessian, Vec diagonal, Vec moves) {
  const SparseRows rows(hessian);
  const std::vector<double> d = rows.with_ghosts(diagonal), is_free = rows.with_ghosts(moves);
  std::optional<PetscInt> culprit;
  for (PetscInt i = rows.size() - 1; i >= 0; --i) {
    if (is_free[i] == 0) continue;
    rows.for_each(i, [&](PetscInt j, double entry) {
      if (j == i || is_free[j] == 0) return;
      const double most = std::sqrt(std::abs(d[i])) * std::sqrt(std::abs(d[j]));
      if (std::abs(entry) > (1 + written_error) * most && d[i] <= d[j]) culprit = i;
    });
    if (d[i] < 0) culprit = i;
  }
  return lowest_index(diagonal, culprit);
}

/// The matrix with a unit diagonal, to which is added how far such errors in a row's entries may
/// move an eigenvalue.
Handle<Mat> scaled_and_shifted(Mat hessian, Vec scales, double error) {
  Handle<Mat> scaled;
  check(MatDuplicate(hessian, MAT_COPY_VALUES, scaled.out()));
  check(MatDiagonalScale(scaled, scales, scales));
  const Handle<Vec> shifts = vector_like(scales);
  {
    const SparseRows rows(scaled);
    const WriteView shift(shifts);
    for (PetscInt i = 0; i < rows.size(); ++i) {
      double squares = 0;
      rows.for_each(i, [&](PetscInt /*column*/, double entry) { squares += entry * entry; });
      shift[i] = error * std::sqrt(std::max(1.0, squares));
    }
  }
  check(MatDiagonalSet(scaled, shifts, ADD_VALUES));
  return scaled;
}

/// Null without MUMPS, or if the matrix has a dense row, over which MUMPS takes n² time.
Handle<Mat> factor_by_mumps([[maybe_unused]] Mat matrix) {
  Handle<Mat> factor;
#ifdef PETSC_HAVE_MUMPS
  const SparseRows rows(matrix);
  double longest = 0;
  for (PetscInt i = 0; i < rows.size(); ++i) longest = std::max<double>(longest, rows.length(i));
  const auto [size, entries] = sums(rows.comm(), rows.size(), rows.entries());
  if (maximum(rows.comm(), longest) > 1000 * entries / size) return factor;
  claim_blas_buffer(rows.comm());
  check(MatGetFactor(matrix, MATSOLVERMUMPS, MAT_FACTOR_CHOLESKY, factor.out()));
  check(MatMumpsSetIcntl(factor, 13, 1));  // ScaLAPACK would not count the pivots of the root.
  check(MatMumpsSetIcntl(factor, 24, 1));  // Counts null pivots.
#endif
  return factor;
}

/// By Sylvester's law of inertia, from an LDLᵀ factorisation.
PetscInt count_negative_eigenvalues(Handle<Mat> matrix) {
  check(MatSetOption(matrix, MAT_SYMMETRIC, PETSC_TRUE));
  Handle<Mat> factor = factor_by_mumps(matrix);
  Handle<IS> order, same_order;
  if (!factor) {
    Handle<Mat> whole;
    check(MatCreateRedundantMatrix(matrix, size_of(comm_of(matrix.get())), PETSC_COMM_SELF,
                                   MAT_INITIAL_MATRIX, whole.out()));
    matrix = std::move(whole);
    check(MatSetOption(matrix, MAT_SYMMETRIC, PETSC_TRUE));
    check(MatGetFactor(matrix, MATSOLVERPETSC, MAT_FACTOR_CHOLESKY, factor.out()));
    check(MatGetOrdering(matrix, MATORDERINGND, order.out(), same_order.out()));
  }
  MatFactorInfo settings;
  check(MatFactorInfoInitialize(&settings));
  settings.fill = 5;
  check(MatCholeskyFactorSymbolic(factor, matrix, order, &settings));
  check(MatCholeskyFactorNumeric(factor, matrix, &settings));
  MatFactorError failure = MAT_FACTOR_NOERROR;
  check(MatFactorGetError(factor, &failure));
  if (failure == MAT_FACTOR_OUTMEMORY)
    throw Error("Q's factors do not fit, so its convexity cannot be checked", PETSC_ERR_MEM);
  if (failure != MAT_FACTOR_NOERROR) return 1;  // A definite matrix has no zero pivot.
  PetscInt negative = 0, zero = 0, positive = 0;
  check(MatGetInertia(factor, &negative, &zero, &positive));
  return negative;
}

}  // namespace

Convexity convexity_of(Mat hessian, const Axis& columns) {
  Handle<Vec> diagonal;
  check(MatCreateVecs(hessian, diagonal.out(), nullptr));
  check(MatGetDiagonal(hessian, diagonal));
  const Handle<Vec> moves = vector_like(diagonal);
  PetscInt j = first_index(moves);
  for (double& is_free : WriteView(moves)) is_free = columns.lower[j] < columns.upper[j], ++j;

  if (objective::dominance_of(hessian, moves).holds) return {true, ""};
  if (const auto culprit = column_with_negative_minor(hessian, diagonal, moves))
    return {false, "it bends the wrong way in " + columns.names[*culprit]};

  const Handle<Vec> scales = vector_like(diagonal);
  check(VecPointwiseMult(scales, diagonal, moves));
  for (double& scale : WriteView(scales)) scale = scale > 0 ? 1 / std::sqrt(scale) : 0;
  const auto count_beyond = [&](double error) {
    return count_negative_eigenvalues(scaled_and_shifted(hessian, scales, error));
  };
  if (count_beyond(machine_error) == 0) return {true, ""};
  const PetscInt count = count_beyond(written_error);
  if (count == 0) return {false, ""};
  return {false,
          text("Q has ", count, count == 1 ? " eigenvalue" : " eigenvalues", " of the wrong sign")};
}

}  // namespace arevi::mps
