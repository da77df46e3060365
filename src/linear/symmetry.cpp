#include "linear/symmetry.hpp"

#include <cmath>

#include "petsc/noise.hpp"
#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector.hpp"

namespace arevi {

bool is_symmetric(Mat matrix) {
  Handle<Vec> probe, transposed;
  check(MatCreateVecs(matrix, probe.out(), transposed.out()));
  fill_with_noise(probe);
  check(MatMultTranspose(matrix, probe, transposed));

  const SparseRows rows(matrix);
  const ReadView own(probe), expected(transposed);
  std::vector<double> x(rows.size_with_ghosts());
  std::copy(own.begin(), own.end(), x.begin());
  rows.update_ghosts(x);
  bool differs = false;
  for (PetscInt i = 0; i < rows.size() && !differs; ++i) {
    double product = 0, scale = 0;
    rows.for_each(i, [&](PetscInt j, double value) {
      product += value * x[j];
      scale += std::abs(value * x[j]);
    });
    differs = !(std::abs(product - expected[i]) <= 1e-13 * scale);
  }
  return !on_any_rank(rows.comm(), differs);
}

}  // namespace arevi
