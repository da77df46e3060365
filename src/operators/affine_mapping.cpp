#include "operators/affine_mapping.hpp"

#include "petsc/errors.hpp"
#include "petsc/layout.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"

namespace arevi {

AffineMapping::AffineMapping(Mat matrix, Vec offset)
    : matrix_(Handle<Mat>::share(matrix)), offset_(Handle<Vec>::share(offset)) {
  if (!matrix) throw Error("Operator::affine: the matrix is null", PETSC_ERR_ARG_NULL);
  if (!offset) throw Error("Operator::affine: the offset is null", PETSC_ERR_ARG_NULL);
}

void AffineMapping::validate(Vec x) const {
  require_same_layout(x, matrix_.get(), "the matrix M");
  require_same_layout(x, offset_.get(), "the vector q");
  PetscBool assembled = PETSC_FALSE;
  check(MatAssembled(matrix_, &assembled));
  if (!assembled) throw Error("the matrix M is not assembled", PETSC_ERR_ARG_WRONGSTATE);
  if (const auto i = first_non_finite(offset_)) throw error_at("the vector q is not finite at", *i);

  // A NaN or an infinity, times zero, is a NaN.
  const Handle<Vec> product = vector_like(x);
  check(MatMult(matrix_, vector_like(x), product));
  if (const auto i = first_non_finite(product))
    throw error_at("the matrix M is not finite in the row of", *i);
}

}  // namespace arevi
