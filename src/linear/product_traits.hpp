// What a few products tell of a matrix that shows no entries.
#pragma once

#include <petscmat.h>

namespace arevi {

struct ProductTraits {
  bool is_symmetric = false;         ///< As far as differences of F could tell.
  bool has_strong_diagonal = false;  ///< In the mean. Any symmetric monotone matrix counts.
};

/// Collective. Takes two products with random vectors, laid out as `model`.
ProductTraits product_traits_of(Mat matrix, Vec model);

}  // namespace arevi
