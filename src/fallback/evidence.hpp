// Signs that the guarantee does not hold for F. They need no evaluation of F or its Jacobian.
#pragma once

#include <petscmat.h>

namespace arevi::fallback {

/// Whether (F(a) − F(b))ᵀ(a − b) is negative by far more than rounding.
bool falls_between(Vec a, Vec value_a, Vec b, Vec value_b, Vec weights);

/// Whether the AIJ matrix J is not finite, or J + Jᵀ has a clearly negative minor of order 1 or 2.
/// Fixed variables do not count.
bool has_negative_minor(Mat jacobian, Vec lower, Vec upper);

/// Whether an AIJ matrix is large or sparse, and nearly all its rows that are not empty have a
/// diagonal entry, unlike those of prices and quantities.
bool is_like_a_mesh(Mat jacobian);

}  // namespace arevi::fallback
