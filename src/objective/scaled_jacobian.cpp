#include "objective/scaled_jacobian.hpp"

#include "accept/terms.hpp"
#include "linear/scaling/equilibration.hpp"
#include "petsc/entries.hpp"
#include "petsc/noise.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi::objective {
namespace {

/// The size of each row of W^(−1/2) J W^(−1/2), from its products with a few random vectors.
Handle<Vec> row_sizes(Mat matrix, Vec weights) {
  constexpr int draws = 3;
  const Handle<Vec> roots = copy_of(weights), v = vector_like(roots), image = vector_like(roots);
  Handle<Vec> sizes = vector_like(roots);
  check(VecSqrtAbs(roots));
  for (int draw = 0; draw < draws; ++draw) {
    std::uint64_t index = first_index(v) + draw * global_size(v);
    for (double& entry : WriteView(v)) entry = 4 * noise(index++) - 2;
    check(VecPointwiseDivide(v, v, roots));
    check(MatMult(matrix, v, image));
    check(VecPointwiseMaxAbs(sizes, sizes, image));
  }
  check(VecPointwiseDivide(sizes, sizes, roots));
  return sizes;
}

/// Ruiz's iteration. The sizes are rough, so it leaves alone the rows that are nearly in balance.
void equilibrate_by_products(Mat matrix, Vec weights) {
  constexpr int most_passes = 8;
  constexpr double tolerable = 100;
  weigh_uniformly(matrix, weights);
  bool has_changed = true;
  for (int pass = 0; pass < most_passes && on_any_rank(comm_of(weights), has_changed); ++pass) {
    const Handle<Vec> sizes = row_sizes(matrix, weights);
    const ReadView size(sizes);
    const WriteView w(weights);
    has_changed = false;
    for (PetscInt i = 0; i < w.size(); ++i) {
      if (!std::isnormal(w[i] * size[i]) || (1 / tolerable < size[i] && size[i] < tolerable))
        continue;
      w[i] *= size[i];
      has_changed = true;
    }
  }
}

}  // namespace

ScaledJacobian::ScaledJacobian(Mat jacobian, Vec model)
    : entries(as_aij(jacobian)),
      matrix(entries ? entries.get() : jacobian),
      weights(vector_like(model)) {
  if (entries)
    equilibrate(entries, weights);
  else
    equilibrate_by_products(matrix, weights);
}

Handle<Vec> ScaledJacobian::magnitudes(Vec sizes) const {
  if (entries) return accept::magnitudes(entries, sizes);
  Handle<Vec> result = vector_like(sizes);
  check(VecPointwiseMult(result, weights, sizes));
  check(VecAbs(result));
  return result;
}

}  // namespace arevi::objective
