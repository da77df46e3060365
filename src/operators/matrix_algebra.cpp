#include "operators/matrix_algebra.hpp"

#include <array>

#include "petsc/entries.hpp"
#include "petsc/matrix.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"
#include "petsc/vector_types.hpp"

namespace arevi {
namespace {

/// A multiplicative composite applies `first` first.
Handle<Mat> composite(MatCompositeType type, Mat first, Mat second) {
  const std::array matrices{first, second};
  Handle<Mat> result;
  check(MatCreateComposite(comm_of(first), 2, matrices.data(), result.out()));
  adopt_vector_type(result, first);
  check(MatCompositeSetType(result, type));
  return result;
}

bool is_own_preconditioner(const Linearisation& linearisation) {
  return linearisation.jacobian == linearisation.preconditioning;
}

}  // namespace

Handle<Mat> matrix_sum(Mat a, Mat b) {
  if (!shows_entries(a) || !shows_entries(b)) return composite(MAT_COMPOSITE_ADDITIVE, a, b);
  Handle<Mat> sum;
  check(MatDuplicate(as_aij(a), MAT_COPY_VALUES, sum.out()));
  check(MatAXPY(sum, 1, as_aij(b), DIFFERENT_NONZERO_PATTERN));
  return sum;
}

Handle<Mat> matrix_product(Mat a, Mat b) {
  if (!shows_entries(a) || !shows_entries(b)) return composite(MAT_COMPOSITE_MULTIPLICATIVE, b, a);
  Handle<Mat> product;
  check(MatMatMult(as_aij(a), as_aij(b), MAT_INITIAL_MATRIX, 2.0, product.out()));
  check(MatProductClear(product));
  return product;
}

Handle<Mat> identity_like(Vec x) {
  const PetscInt rows = local_size(x), first = first_index(x);
  Handle<Mat> identity;
  check(MatCreateAIJ(comm_of(x), rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, 1, nullptr, 0,
                     nullptr, identity.out()));
  adopt_vector_type(identity, x);
  for (PetscInt i = first; i < first + rows; ++i)
    check(MatSetValue(identity, i, i, 1, INSERT_VALUES));
  finish_assembly(identity);
  return identity;
}

void finish_assembly(Mat matrix) {
  PetscBool assembled = PETSC_FALSE;
  check(MatAssembled(matrix, &assembled));
  if (!on_any_rank(comm_of(matrix), !assembled)) return;
  assemble_matrix(matrix);
}

Linearisation CombinedLinearisation::sum(const Linearisation& a, const Linearisation& b) {
  if (!b.jacobian) return a;
  if (!a.jacobian) return b;
  jacobian_ = matrix_sum(a.jacobian, b.jacobian);
  const bool approximated = !is_own_preconditioner(a) || !is_own_preconditioner(b);
  if (!approximated || !shows_entries(a.preconditioning) || !shows_entries(b.preconditioning))
    return {jacobian_, jacobian_};
  preconditioning_ = matrix_sum(a.preconditioning, b.preconditioning);
  return {jacobian_, preconditioning_};
}

Linearisation CombinedLinearisation::product(const Linearisation& a, const Linearisation& b) {
  jacobian_ = matrix_product(a.jacobian, b.jacobian);
  return {jacobian_, jacobian_};
}

}  // namespace arevi
