// Signs that the guarantee does not hold for F. They need no evaluation of F or its Jacobian.
#pragma once

#include <petscmat.h>

namespace arevi::fallback {

/// Whether (F(a) − F(b))ᵀ(a − b) is negative by far more than rounding.
bool falls_between(Vec a, Vec value_a, Vec b, Vec value_b, Vec weights);

/// Whether the AIJ matrix J is not finite, or J + Jᵀ has a clearly negative minor of order 1 or 2.
/// Fixed variables do not count.
bool has_negative_minor(Mat jacobian, Vec lower, Vec upper);

/// Whether nearly every row of an AIJ matrix that is not empty has a diagonal entry, as
/// when it comes from a mesh, and not from prices and quantities.
bool has_full_diagonal(Mat jacobian);

}  // namespace arevi::fallback
