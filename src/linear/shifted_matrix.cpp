#include "linear/shifted_matrix.hpp"

#include <petscdm.h>

#include <utility>

#include "petsc/errors.hpp"
#include "petsc/matrix.hpp"
#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector.hpp"

namespace arevi {
namespace {

bool has_entries(Mat matrix) {
  if (has_type(matrix, MATNEST)) {
    PetscInt rows = 0, columns = 0;
    Mat** blocks = nullptr;
    check(MatNestGetSubMats(matrix, &rows, &columns, &blocks));
    bool all = true;
    for (PetscInt k = 0; k < rows * columns; ++k) {
      Mat block = blocks[k / columns][k % columns];
      all = all && !(block && (has_type(block, MATSHELL) || has_type(block, MATMFFD)));
    }
    return all;
  }
  PetscBool has_rows = PETSC_FALSE;
  check(MatHasOperation(matrix, MATOP_GET_ROW, &has_rows));
  return has_rows == PETSC_TRUE;
}

Handle<Mat> as_aij(Mat matrix) {
  if (is_aij(matrix)) return Handle<Mat>::share(matrix);
  Handle<Mat> copy;
  if (has_entries(matrix)) check(MatConvert(matrix, MATAIJ, MAT_INITIAL_MATRIX, copy.out()));
  return copy;
}

/// A copy with a full diagonal. Inserting the missing entries one by one takes quadratic time.
Handle<Mat> padded_copy(Mat matrix) {
  PetscInt rows = 0, first = 0;
  MatType type = nullptr;
  check(MatGetLocalSize(matrix, &rows, nullptr));
  check(MatGetOwnershipRange(matrix, &first, nullptr));
  check(MatGetType(matrix, &type));
  Handle<Mat> copy;
  check(MatCreate(comm_of(matrix), copy.out()));
  check(MatSetSizes(copy, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetBlockSizesFromMats(copy, matrix, matrix));
  check(MatSetType(copy, type));
  check(MatSeqAIJSetPreallocation(copy, 1, nullptr));
  check(MatMPIAIJSetPreallocation(copy, 1, nullptr, 0, nullptr));
  for (PetscInt i = first; i < first + rows; ++i) check(MatSetValue(copy, i, i, 0, INSERT_VALUES));
  assemble_matrix(copy);
  check(MatAXPY(copy, 1, matrix, DIFFERENT_NONZERO_PATTERN));
  return copy;
}

/// What multigrid reads from a matrix besides its entries.
void copy_annotations(Mat from, Mat to) {
  MatNullSpace modes = nullptr;
  check(MatGetNearNullSpace(from, &modes));
  check(MatSetNearNullSpace(to, modes));
  DM dm = nullptr;
  check(MatGetDM(from, &dm));
  if (dm) check(MatSetDM(to, dm));
}

}  // namespace

bool ShiftedMatrix::set_jacobian(const Linearisation& linearisation) {
  jacobian_ = Handle<Mat>::share(linearisation.jacobian);
  approximation_ = Handle<Mat>::share(linearisation.preconditioning);
  entries_ = as_aij(linearisation.preconditioning);
  const bool new_pattern = follow_pattern(linearisation.preconditioning);
  const bool new_shell =
      follow_shell(!entries_ || linearisation.jacobian != linearisation.preconditioning);
  return new_pattern || new_shell;
}

bool ShiftedMatrix::follow_pattern(Mat original) {
  if (!entries_) {
    const bool had_entries = assembled_ != nullptr;
    assembled_.reset();
    return had_entries;
  }
  {
    const SparseRows rows(entries_);
    const std::uint64_t previous = std::exchange(pattern_, rows.pattern_digest());
    if (assembled_ && !on_any_rank(rows.comm(), pattern_ != previous)) return false;
    is_padded_ = !rows.stores_diagonal();
  }
  if (is_padded_)
    assembled_ = padded_copy(entries_);
  else
    check(MatDuplicate(entries_, MAT_COPY_VALUES, assembled_.out()));
  copy_annotations(original, assembled_);
  return true;
}

bool ShiftedMatrix::follow_shell(bool needed) {
  if (needed == (shell_ != nullptr)) return false;
  shell_.reset();
  if (!needed) return true;
  check(MatCreateVecs(jacobian_, work_.out(), nullptr));
  const PetscInt rows = local_size(work_);
  check(MatCreateShell(comm_of(work_.get()), rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, this,
                       shell_.out()));
  check(MatSetBlockSizesFromMats(shell_, jacobian_, jacobian_));
  check(compat::set_shell_operation(
      shell_, MATOP_MULT, +[](Mat shell, Vec x, Vec y) {
        return guarded([&] {
          ShiftedMatrix* self = nullptr;
          check(MatShellGetContext(shell, &self));
          self->multiply(MatMult, x, y);
        });
      }));
  check(compat::set_shell_operation(
      shell_, MATOP_MULT_TRANSPOSE, +[](Mat shell, Vec x, Vec y) {
        return guarded([&] {
          ShiftedMatrix* self = nullptr;
          check(MatShellGetContext(shell, &self));
          self->multiply(MatMultTranspose, x, y);
        });
      }));
  check(compat::set_shell_operation(
      shell_, MATOP_GET_DIAGONAL, +[](Mat shell, Vec diagonal) {
        return guarded([&] {
          ShiftedMatrix* self = nullptr;
          check(MatShellGetContext(shell, &self));
          self->estimate_diagonal(diagonal);
        });
      }));
  return true;
}

void ShiftedMatrix::form(Vec diagonal, Vec mask, Vec weights) {
  weights_ = Handle<Vec>::share(weights);
  diagonal_ = Handle<Vec>::share(diagonal);
  mask_ = Handle<Vec>::share(mask);
  if (shell_) assemble_matrix(shell_);
  if (!assembled_) return;
  if (is_padded_) {
    check(MatZeroEntries(assembled_));
    check(MatAXPY(assembled_, 1, entries_, SUBSET_NONZERO_PATTERN));
  } else {
    check(MatCopy(entries_, assembled_, SAME_NONZERO_PATTERN));
  }
  if (mask) check(MatDiagonalScale(assembled_, mask, mask));
  check(MatDiagonalSet(assembled_, diagonal, ADD_VALUES));
}

void ShiftedMatrix::estimate_diagonal(Vec diagonal) const {
  PetscBool has_diagonal = PETSC_FALSE;
  check(MatHasOperation(jacobian_, MATOP_GET_DIAGONAL, &has_diagonal));
  // A composite claims the operation even if its parts lack it.
  check(has_diagonal && !has_type(jacobian_.get(), MATCOMPOSITE)
            ? MatGetDiagonal(jacobian_, diagonal)
            : VecCopy(weights_, diagonal));
  for (int side = 0; mask_ && side < 2; ++side) check(VecPointwiseMult(diagonal, diagonal, mask_));
  check(VecAXPY(diagonal, 1, diagonal_));
}

void ShiftedMatrix::multiply(PetscErrorCode (*product)(Mat, Vec, Vec), Vec x, Vec y) const {
  if (mask_) check(VecPointwiseMult(work_, x, mask_));
  check(product(jacobian_, mask_ ? work_.get() : x, y));
  if (mask_) check(VecPointwiseMult(y, y, mask_));
  check(VecPointwiseMult(work_, x, diagonal_));
  check(VecAXPY(y, 1, work_));
}

}  // namespace arevi
