#include "newton/guess/affine_problem.hpp"

#include <algorithm>
#include <cstdint>
#include <vector>

#include "petsc/sparse_rows.hpp"
#include "petsc/vector.hpp"

namespace arevi::guess {

void relax(const AffineProblem& problem, Vec z, int sweeps) {
  const SparseRows rows(problem.matrix);
  const ReadView q(problem.offset), l(problem.lower), u(problem.upper);
  const PetscInt n = rows.size();
  std::vector<double> values = rows.with_ghosts(z);
  // A variable that rests on a bound is left alone until a neighbour moves.
  std::vector<std::uint16_t> rests(n);
  const auto update = [&](PetscInt i) {
    if (rests[i] != 0) return;
    double f = q[i], diagonal = 0;
    rows.for_each(i, [&](PetscInt j, double entry) {
      f += entry * values[j];
      diagonal = j == i ? entry : diagonal;
    });
    const double wanted = values[i] - f * (diagonal > 1e-300 ? 1 / diagonal : 0);
    const double next = std::max(l[i], std::min(wanted, u[i]));
    if (next == values[i]) {
      rests[i] = 1;
      rows.for_each_foreign(i, [&](PetscInt, double) { rests[i] = 0; });
      return;
    }
    values[i] = next;
    rows.for_each_own(i, [&](PetscInt j, double) { rests[j] = 0; });
  };
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    if (sweep > 0) rows.update_ghosts(values);
    // Each update waits for the last, so two halves go side by side.
    const PetscInt half = n < 1000 ? n : (n + 1) / 2;
    for (const bool is_forward : {true, false}) {
      for (PetscInt k = 0; k < half; ++k) {
        const PetscInt i = is_forward ? k : half - 1 - k;
        update(i);
        if (i + half < n) update(i + half);
      }
    }
  }
  std::copy_n(values.begin(), rows.size(), WriteView(z).begin());
}

}  // namespace arevi::guess
