#include "objective/dominance.hpp"

#include <cmath>

#include "petsc/components.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi::objective {

Dominance dominance_of(Mat matrix, Vec mask) {
  constexpr double rounding = 1e-13;
  const SparseRows rows(matrix);
  const std::vector<double> counts = rows.with_ghosts(mask);
  bool fails = false, has_positive = false;
  for (PetscInt i = 0; i < rows.size(); ++i) {
    if (counts[i] == 0) continue;
    double others = 0;
    rows.for_each(i, [&](PetscInt j, double entry) {
      if (j == i || counts[j] == 0) return;
      others += std::abs(entry);
      has_positive = has_positive || entry > 0;
    });
    fails = fails || !(others <= (1 + rounding) * rows.diagonal(i));
  }
  const auto all = reduce(rows.comm(), MPI_MAX, fails, has_positive);
  return {all[0] == 0, all[1] > 0};
}

bool has_margin_in_each_block(Mat matrix, Vec mask, double share) {
  const SparseRows rows(matrix);
  const std::vector<double> counts = rows.with_ghosts(mask);
  Components blocks(rows, mask);
  std::vector<double> has_margin(rows.size_with_ghosts());
  for (PetscInt i = 0; i < rows.size(); ++i) {
    double others = 0;
    rows.for_each(i, [&](PetscInt j, double entry) {
      if (j == i || counts[i] == 0 || counts[j] == 0 || entry == 0) return;
      others += std::abs(entry);
      blocks.join(i, j);
    });
    has_margin[i] = counts[i] == 0 || others < (1 - share) * rows.diagonal(i) ? 1 : 0;
  }
  blocks.finish();
  blocks.maximise(has_margin);
  const auto lacks_margin = [&](PetscInt i) { return has_margin[i] == 0; };
  return !on_any_rank(rows.comm(), find_first(rows.size(), lacks_margin).has_value());
}

}  // namespace arevi::objective
