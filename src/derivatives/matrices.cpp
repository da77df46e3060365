#include "derivatives/matrices.hpp"

#include "linear/matrix_traits.hpp"
#include "linear/newton_system.hpp"
#include "operators/matrix_algebra.hpp"
#include "petsc/block_matrix.hpp"
#include "petsc/bordered.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector.hpp"

namespace arevi {
namespace {

/// Up to this size, a matrix that can only be multiplied is multiplied out.
constexpr PetscInt most_columns_probed = 2000;

void copy_modes(Mat from, Mat to) {
  MatNullSpace modes = nullptr;
  check(MatGetNearNullSpace(from, &modes));
  check(MatSetNearNullSpace(to, modes));
}

Handle<Mat> copy_of_entries(Mat matrix) {
  Handle<Mat> copy;
  check(MatDuplicate(as_aij(matrix), MAT_COPY_VALUES, copy.out()));
  copy_modes(matrix, copy);
  return copy;
}

Handle<Mat> bordered(Mat body, Mat rest) {
  Handle<Mat> shell;
  Bordered::compose(shell, body, rest);
  return shell;
}

bool keeps_border(Mat matrix) {
  if (!Bordered::of(matrix)) return false;
  NewtonSystem system;
  system.set_jacobian({matrix, matrix});
  return system.border() != nullptr;
}

Handle<Mat> multiplied_out(Mat matrix, Vec model) {
  const Handle<Vec> unit = vector_like(model), column = vector_like(model);
  const PetscInt first = first_index(model);
  Triplets entries;
  for (PetscInt j = 0; j < global_size(model); ++j) {
    PetscInt i = first;
    for (double& entry : WriteView(unit)) entry = i++ == j ? 1 : 0;
    check(MatMult(matrix, unit, column));
    i = first;
    for (const double entry : ReadView(column)) {
      if (entry != 0) entries.add(i, j, entry);
      ++i;
    }
  }
  return matrix_of(entries, model, model);
}

}  // namespace

Handle<Mat> snapshot(Mat matrix, Vec model) {
  if (keeps_border(matrix))
    return bordered(copy_of_entries(Bordered::of(matrix)->body()),
                    copy_of_entries(rest_of(matrix)));
  if (shows_entries(matrix)) return copy_of_entries(matrix);
  if (global_size(model) > most_columns_probed) return Handle<Mat>::share(matrix);
  return multiplied_out(matrix, model);
}

Handle<Mat> transpose_of(Mat matrix) {
  if (const Bordered* parts = Bordered::of(matrix); parts && parts->shows_entries()) {
    Mat body = parts->body();
    return bordered(is_symmetric(body) ? Handle<Mat>::share(body) : transpose_of(body),
                    transpose_of(parts->rest()));
  }
  Handle<Mat> transpose;
  if (is_aij(matrix)) {
    check(MatTranspose(matrix, MAT_INITIAL_MATRIX, transpose.out()));
    copy_modes(matrix, transpose);
    return transpose;
  }
  PetscBool is_possible = PETSC_FALSE;
  check(MatHasOperation(matrix, MATOP_MULT_TRANSPOSE, &is_possible));
  if (!is_possible) {
    throw Error("this derivative needs a Jacobian with entries, or with MatMultTranspose",
                PETSC_ERR_SUP);
  }
  Handle<Vec> model;
  check(MatCreateVecs(matrix, model.out(), nullptr));
  return matrix_of([matrix](Vec v, Vec y) { check(MatMultTranspose(matrix, v, y)); }, model);
}

Handle<Mat> with_entries_added(Mat matrix, const Triplets& entries, Vec model) {
  Handle<Mat> rest = matrix_sum(rest_of(matrix), matrix_of(entries, model, model));
  const Bordered* parts = Bordered::of(matrix);
  return parts ? bordered(parts->body(), rest) : std::move(rest);
}

}  // namespace arevi
