#include "linear/product_traits.hpp"

#include "petsc/noise.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {

ProductTraits product_traits_of(Mat matrix, Vec model) {
  const Handle<Vec> u = vector_like(model), once = vector_like(model), twice = vector_like(model);
  fill_with_noise(u);
  check(MatMult(matrix, u, once));
  check(MatMult(matrix, once, twice));
  const double squares = dot(once, once), energy = dot(u, once);
  // uᵀJ²u = ‖Hu‖² − ‖Ku‖² and ‖Ju‖² = ‖Hu + Ku‖², for the symmetric part H and the skew part K.
  const bool is_symmetric = energy > 0 && std::abs(dot(u, twice) - squares) <= 1e-6 * squares;
  // This cosine is the mean of the diagonal over the size of a row: 0.89 for a plane diffusion.
  return {is_symmetric, is_symmetric || energy > 0.75 * norm(u) * std::sqrt(squares)};
}

}  // namespace arevi
