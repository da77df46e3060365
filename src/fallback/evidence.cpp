#include "fallback/evidence.hpp"

#include <cmath>
#include <vector>

#include "petsc/entries.hpp"
#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector.hpp"

namespace arevi::fallback {

bool falls_between(Vec a, Vec value_a, Vec b, Vec value_b, Vec weights) {
  const ReadView x(a), f(value_a), y(b), g(value_b), w(weights);
  double products = 0, magnitudes = 0, steps = 0, sizes = 0;
  for (PetscInt i = 0; i < x.size(); ++i) {
    products += (f[i] - g[i]) * (x[i] - y[i]);
    magnitudes += std::abs((f[i] - g[i]) * (x[i] - y[i]));
    steps += w[i] * (x[i] - y[i]) * (x[i] - y[i]);
    sizes += w[i] * (x[i] * x[i] + y[i] * y[i]) + (f[i] * f[i] + g[i] * g[i]) / w[i];
  }
  const auto [product, magnitude, step, size] =
      sums(comm_of(a), products, magnitudes, steps, sizes);
  return -product > 1e-3 * magnitude + 1e-8 * std::sqrt(step * size);
}

bool has_negative_minor(Mat jacobian, Vec lower, Vec upper) {
  // The diagonal of J + Jᵀ, raised by what a Jacobian from differences may be off by.
  const Handle<Vec> diagonal = vector_like(lower);
  bool is_negative = false;
  {
    const SparseRows rows(jacobian);
    const ReadView l(lower), u(upper);
    const WriteView d(diagonal);
    for (PetscInt i = 0; i < rows.size(); ++i) {
      rows.for_each(i, [&](PetscInt j, double entry) {
        d[i] += (j == i ? 2 * entry : 0) + 1e-6 * std::abs(entry);
      });
      is_negative = is_negative || (l[i] < u[i] && !(0 <= d[i] && d[i] < HUGE_VAL));
      if (l[i] == u[i]) d[i] = HUGE_VAL;
    }
  }
  if (on_any_rank(comm_of(lower), is_negative)) return true;

  Handle<Mat> doubled;
  const Handle<Mat> flat = as_aij(jacobian);
  check(MatTranspose(flat, MAT_INITIAL_MATRIX, doubled.out()));
  check(MatAXPY(doubled, 1, flat, UNKNOWN_NONZERO_PATTERN));
  const SparseRows rows(doubled);
  const std::vector<double> d = rows.with_ghosts(diagonal);
  for (PetscInt i = 0; i < rows.size(); ++i) {
    rows.for_each(i, [&](PetscInt j, double entry) {
      is_negative = is_negative || (j != i && entry * entry > d[i] * d[j]);
    });
  }
  return on_any_rank(comm_of(lower), is_negative);
}

bool is_like_a_mesh(Mat jacobian) {
  constexpr PetscInt few_rows = 100;
  PetscInt size = 0;
  check(MatGetSize(jacobian, &size, nullptr));
  const SparseRows rows(jacobian);
  double own_filled = 0, own_diagonal = 0, own_entries = 0;
  for (PetscInt i = 0; i < rows.size(); ++i) {
    bool is_filled = false;
    rows.for_each(i, [&](PetscInt j, double entry) {
      is_filled = is_filled || entry != 0;
      own_entries += entry != 0 ? 1 : 0;
      own_diagonal += j == i && entry != 0 ? 1 : 0;
    });
    own_filled += is_filled ? 1 : 0;
  }
  const auto [filled, diagonal, entries] = sums(rows.comm(), own_filled, own_diagonal, own_entries);
  const bool is_sparse = entries <= filled * filled / 8;
  return (size > few_rows || is_sparse) && diagonal >= 0.8 * filled;
}

}  // namespace arevi::fallback
