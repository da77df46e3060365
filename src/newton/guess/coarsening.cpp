#include "newton/guess/coarsening.hpp"

#include <algorithm>

#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/triplets.hpp"
#include "petsc/vector.hpp"

namespace arevi::guess {
namespace {

/// Calls visit(j, entry) for the neighbours on which variable i depends strongly.
template <class Visit>
void for_each_strong(const SparseRows& rows, PetscInt i, Visit&& visit) {
  double least = 0;
  rows.for_each(i, [&](PetscInt, double entry) { least = std::min(least, entry); });
  rows.for_each(i, [&](PetscInt j, double entry) {
    if (j != i && entry < 0.25 * least) visit(j, entry);
  });
}

/// A variable is coarse unless it depends on a coarse one of its own rank, or on none at all.
std::vector<PetscInt> select_coarse(const SparseRows& rows) {
  std::vector<char> is_coarse(rows.size_with_ghosts());
  std::vector<PetscInt> coarse;
  for (PetscInt i = 0; i < rows.size(); ++i) {
    bool depends = false, is_covered = false;
    for_each_strong(rows, i, [&](PetscInt j, double) {
      depends = true;
      is_covered = is_covered || is_coarse[j];
    });
    is_coarse[i] = depends && !is_covered;
    if (is_coarse[i]) coarse.push_back(i);
  }
  return coarse;
}

}  // namespace

Coarsening::Coarsening(Mat matrix) {
  const SparseRows rows(matrix);
  coarse = select_coarse(rows);
  const auto count = static_cast<PetscInt>(coarse.size());
  PetscInt end = 0;
  check_mpi(MPI_Scan(&count, &end, 1, MPIU_INT, MPI_SUM, rows.comm()));
  std::vector<double> number(rows.size_with_ghosts(), -1);
  for (PetscInt k = 0; k < count; ++k) number[coarse[k]] = static_cast<double>(end - count + k);
  rows.update_ghosts(number);

  // Row i of A·z = 0, with the coarse neighbours standing in for all that have negative entries,
  // and z(i) for those with positive ones.
  CompressedRows built;
  std::vector<PetscInt>&starts = built.starts, &columns = built.columns;
  std::vector<double>& weights = built.values;
  starts.reserve(rows.size() + 1);
  columns.reserve(rows.entries());
  weights.reserve(rows.entries());
  for (PetscInt i = 0; i < rows.size(); ++i) {
    if (number[i] >= 0) {
      columns.push_back(static_cast<PetscInt>(number[i]));
      weights.push_back(1);
    } else {
      double positive = 0, negative = 0, parents = 0;
      rows.for_each(i, [&](PetscInt, double entry) { (entry < 0 ? negative : positive) += entry; });
      for_each_strong(rows, i, [&](PetscInt j, double entry) {
        if (number[j] < 0) return;
        columns.push_back(static_cast<PetscInt>(number[j]));
        weights.push_back(entry);
        parents += entry;
      });
      const double total = -negative / std::max(positive, -negative);
      for (auto k = static_cast<std::size_t>(starts.back()); k < weights.size(); ++k)
        weights[k] *= total / parents;
    }
    starts.push_back(static_cast<PetscInt>(columns.size()));
  }
  interpolation = matrix_of(built, rows.comm(), count);
}

Handle<Vec> Coarsening::inject(Vec fine) const {
  Handle<Vec> result;
  check(MatCreateVecs(interpolation, result.out(), nullptr));
  const ReadView from(fine);
  const WriteView to(result);
  for (PetscInt k = 0; k < to.size(); ++k) to[k] = from[coarse[k]];
  return result;
}

}  // namespace arevi::guess
