#include "newton/guess/affine_problem.hpp"

#include <algorithm>
#include <vector>

#include "petsc/sparse_rows.hpp"
#include "petsc/vector.hpp"

namespace arevi::guess {

void relax(const AffineProblem& problem, Vec z, int sweeps) {
  const SparseRows rows(problem.matrix);
  const ReadView q(problem.offset), l(problem.lower), u(problem.upper);
  std::vector<double> values = rows.with_ghosts(z), inverse_diagonal(rows.size());
  for (PetscInt i = 0; i < rows.size(); ++i) {
    rows.for_each(i, [&](PetscInt j, double entry) {
      if (j == i && entry > 1e-300) inverse_diagonal[i] = 1 / entry;
    });
  }
  const auto update = [&](PetscInt i) {
    double f = q[i];
    rows.for_each(i, [&](PetscInt j, double entry) { f += entry * values[j]; });
    values[i] = std::max(l[i], std::min(values[i] - f * inverse_diagonal[i], u[i]));
  };
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    if (sweep > 0) rows.update_ghosts(values);
    for (PetscInt i = 0; i < rows.size(); ++i) update(i);
    for (PetscInt i = rows.size() - 1; i >= 0; --i) update(i);
  }
  std::copy_n(values.begin(), rows.size(), WriteView(z).begin());
}

}  // namespace arevi::guess
