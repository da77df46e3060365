#include "apps/mps/convexity.hpp"

#include <algorithm>
#include <cmath>

#include "petsc/errors.hpp"
#include "petsc/layout.hpp"
#include "petsc/memory.hpp"
#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"

namespace arevi::mps {
namespace {

constexpr double allowance = 1e-5;

/// What the entries show, without a factorisation.
struct Glance {
  std::optional<PetscInt> culprit;  ///< A column whose diagonal entry is too small.
  bool is_dominant = false;
};

Glance glance_at(Mat hessian, Vec diagonal, Vec moves) {
  const SparseRows rows(hessian);
  const std::vector<double> d = rows.with_ghosts(diagonal), is_free = rows.with_ghosts(moves);
  std::optional<PetscInt> culprit;
  bool is_dominant = true;
  for (PetscInt i = rows.size() - 1; i >= 0; --i) {
    if (is_free[i] == 0) continue;
    double others = 0;
    rows.for_each(i, [&](PetscInt j, double entry) {
      if (j == i || is_free[j] == 0) return;
      others += std::abs(entry);
      const double most = (1 + allowance) * std::sqrt(std::abs(d[i])) * std::sqrt(std::abs(d[j]));
      if (std::abs(entry) > most && d[i] <= d[j]) culprit = i;
    });
    if (d[i] < 0) culprit = i;
    is_dominant = is_dominant && others <= (1 + allowance) * d[i];
  }
  return {lowest_index(diagonal, culprit), !on_any_rank(rows.comm(), !is_dominant)};
}

/// How far errors in the sixth digit of a row's entries may move an eigenvalue.
Handle<Vec> rounding_of_rows(Mat scaled, Vec model) {
  Handle<Vec> errors = vector_like(model);
  const SparseRows rows(scaled);
  const WriteView error(errors);
  for (PetscInt i = 0; i < rows.size(); ++i) {
    double squares = 0;
    rows.for_each(i, [&](PetscInt /*column*/, double entry) { squares += entry * entry; });
    error[i] = allowance * std::sqrt(std::max(1.0, squares));
  }
  return errors;
}

/// By Sylvester's law of inertia, from an LDLᵀ factorisation.
PetscInt count_negative_eigenvalues(Handle<Mat> matrix) {
  Handle<Mat> factor;
  Handle<IS> order, same_order;
#ifdef PETSC_HAVE_MUMPS
  claim_blas_buffer(comm_of(matrix.get()));
  check(MatSetOption(matrix, MAT_SYMMETRIC, PETSC_TRUE));
  check(MatGetFactor(matrix, MATSOLVERMUMPS, MAT_FACTOR_CHOLESKY, factor.out()));
  check(MatMumpsSetIcntl(factor, 13, 1));  // ScaLAPACK would not count the pivots of the root.
  check(MatMumpsSetIcntl(factor, 24, 1));  // Counts null pivots.
#else
  Handle<Mat> whole;
  check(MatCreateRedundantMatrix(matrix, size_of(comm_of(matrix.get())), PETSC_COMM_SELF,
                                 MAT_INITIAL_MATRIX, whole.out()));
  matrix = std::move(whole);
  check(MatSetOption(matrix, MAT_SYMMETRIC, PETSC_TRUE));
  check(MatGetFactor(matrix, MATSOLVERPETSC, MAT_FACTOR_CHOLESKY, factor.out()));
  check(MatGetOrdering(matrix, MATORDERINGND, order.out(), same_order.out()));
#endif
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

std::string negative_curvature(Mat hessian, const Axis& columns) {
  Handle<Vec> diagonal;
  check(MatCreateVecs(hessian, diagonal.out(), nullptr));
  check(MatGetDiagonal(hessian, diagonal));
  const Handle<Vec> moves = vector_like(diagonal);
  PetscInt j = first_index(moves);
  for (double& is_free : WriteView(moves)) is_free = columns.lower[j] < columns.upper[j], ++j;

  const Glance glance = glance_at(hessian, diagonal, moves);
  if (glance.culprit) return "it bends the wrong way in " + columns.names[*glance.culprit];
  if (glance.is_dominant) return "";

  check(VecPointwiseMult(diagonal, diagonal, moves));
  for (double& scale : WriteView(diagonal)) scale = scale > 0 ? 1 / std::sqrt(scale) : 0;
  Handle<Mat> scaled;
  check(MatDuplicate(hessian, MAT_COPY_VALUES, scaled.out()));
  check(MatDiagonalScale(scaled, diagonal, diagonal));
  check(MatDiagonalSet(scaled, rounding_of_rows(scaled, diagonal), ADD_VALUES));
  const PetscInt count = count_negative_eigenvalues(std::move(scaled));
  if (count == 0) return "";
  return text("Q has ", count, count == 1 ? " eigenvalue" : " eigenvalues", " of the wrong sign");
}

}  // namespace arevi::mps
