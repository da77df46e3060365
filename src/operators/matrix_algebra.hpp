// Sums and products of Jacobians, assembled where both have entries, and else only applied.
#pragma once

#include "operators/mapping.hpp"
#include "petsc/handle.hpp"

namespace arevi {

Handle<Mat> matrix_sum(Mat a, Mat b);
Handle<Mat> matrix_product(Mat a, Mat b);

/// The identity, as an AIJ matrix with the layout of x.
Handle<Mat> identity_like(Vec x);

/// Assembles a matrix that the user's callback has left unassembled on any rank.
void finish_assembly(Mat matrix);

/// Owns a Linearisation that is made of two others.
class CombinedLinearisation {
 public:
  /// A null Jacobian is zero.
  Linearisation sum(const Linearisation& a, const Linearisation& b);
  Linearisation product(const Linearisation& a, const Linearisation& b);

 private:
  Handle<Mat> jacobian_, preconditioning_;
};

}  // namespace arevi
