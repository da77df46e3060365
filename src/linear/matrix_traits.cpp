#include "linear/matrix_traits.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "petsc/noise.hpp"
#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector.hpp"

namespace arevi {
namespace {

/// Marks and counts the rows that are over ten times as long as this rank's average.
double mark_hubs(const SparseRows& rows, std::vector<char>& marks) {
  double entries = 0, hubs = 0;
  for (PetscInt i = 0; i < rows.size(); ++i) entries += static_cast<double>(rows.length(i));
  for (PetscInt i = 0; i < rows.size(); ++i) {
    if (static_cast<double>(rows.length(i)) * static_cast<double>(rows.size()) <= 10 * entries)
      continue;
    marks[i] = 1;
    hubs += 1;
  }
  return hubs;
}

/// This rank's part of a separator between the ranks that own the two halves of the rows.
double border_at_middle(Mat matrix, const SparseRows& rows) {
  const PetscInt* starts = nullptr;
  check(MatGetOwnershipRanges(matrix, &starts));
  const int ranks = size_of(rows.comm());
  const PetscInt middle = *std::lower_bound(starts, starts + ranks, starts[ranks] / 2);
  if (starts[rank_in(rows.comm())] >= middle) return 0;
  double border = 0;
  for (PetscInt j = rows.size(); j < rows.size_with_ghosts(); ++j)
    border += rows.global_column(j) >= middle ? 1 : 0;
  return border;
}

}  // namespace

bool is_symmetric(Mat matrix) {
  Handle<Vec> probe, transposed;
  check(MatCreateVecs(matrix, probe.out(), transposed.out()));
  fill_with_noise(probe);
  check(MatMultTranspose(matrix, probe, transposed));

  const SparseRows rows(matrix);
  const std::vector<double> x = rows.with_ghosts(probe);
  const ReadView expected(transposed);
  bool differs = false;
  for (PetscInt i = 0; i < rows.size() && !differs; ++i) {
    double product = 0, scale = 0;
    rows.for_each(i, [&](PetscInt j, double value) {
      product += value * x[j];
      scale += std::abs(value * x[j]);
    });
    differs = !(std::abs(product - expected[i]) <= 1e-12 * scale);
  }
  return !on_any_rank(rows.comm(), differs);
}

MatrixTraits traits_of(Mat matrix, Vec weights) {
  const SparseRows rows(matrix);
  const std::vector<double> w = rows.with_ghosts(weights);
  double vanishing = 0, weak = 0, diffusive = 0, dominance = 0;
  for (PetscInt i = 0; i < rows.size(); ++i) {
    double diagonal = 0, largest_square = 0, negative = 0, positive = 0;
    rows.for_each(i, [&](PetscInt j, double value) {
      (j == i ? diagonal : value < 0 ? negative : positive) += value;
      if (j != i) largest_square = std::max(largest_square, value * value / w[j]);
    });
    vanishing += diagonal <= 0 || diagonal * diagonal < 1e-8 * largest_square * w[i] ? 1 : 0;
    weak += diagonal < 0 || diagonal * diagonal < 0.8 * largest_square * w[i] ? 1 : 0;
    const double total = diagonal + negative + positive;
    if (!(positive <= -0.2 * negative && std::abs(total) < 0.1 * diagonal)) continue;
    diffusive += 1;
    dominance += std::max(total / diagonal, 0.0);
  }
  const auto [n, all_vanishing, all_weak, all_diffusive, all_dominance] =
      sums(rows.comm(), rows.size(), vanishing, weak, diffusive, dominance);
  const bool strong = all_weak <= 0.001 * n;
  return {n,
          all_vanishing <= 0.001 * n,
          strong,
          strong && all_diffusive >= 0.5 * n,
          all_dominance / std::max(all_diffusive, 1.0),
          all_vanishing < n};
}

bool has_dominant_diagonal(Mat matrix) {
  const SparseRows rows(matrix);
  double weak = 0;
  for (PetscInt i = 0; i < rows.size(); ++i) {
    double total = 0;
    rows.for_each(i, [&](PetscInt, double value) { total += std::abs(value); });
    weak += total > 1.98 * rows.diagonal(i) ? 1 : 0;
  }
  const auto [n, all_weak] = sums(rows.comm(), rows.size(), weak);
  return all_weak <= 0.001 * n;
}

double separator_size(Mat matrix) {
  // The hubs, and the middle level of a breadth-first search of this rank's other rows. Levels that
  // widen all the way may have a bulk beyond it.
  const SparseRows rows(matrix);
  std::vector<char> reached(rows.size());
  const double hubs = mark_hubs(rows, reached);
  std::vector<PetscInt> queue(rows.size() + 1), levels;
  PetscInt cut = 0;
  for (PetscInt root = 0; root < rows.size(); ++root) {
    if (std::exchange(reached[root], 1)) continue;
    queue[0] = root;
    levels.clear();
    for (PetscInt head = 0, tail = 1; head < tail;) {
      levels.push_back(tail - head);
      for (const PetscInt end = tail; head < end; ++head) {
        rows.for_each_own(queue[head], [&](PetscInt j, double) {
          queue[tail] = j;
          tail += 1 - std::exchange(reached[j], 1);
        });
      }
    }
    cut = std::max(
        {cut, levels[levels.size() / 2], *std::max_element(levels.begin(), levels.end()) / 2});
  }
  const auto [all_hubs, border] = sums(rows.comm(), hubs, border_at_middle(matrix, rows));
  // The ranks' border may be a bad cut. A good one meets each rank's part once at most.
  const double within = maximum(rows.comm(), static_cast<double>(cut));
  return all_hubs + std::clamp(border, within, within * size_of(rows.comm()));
}

Pattern pattern_of(Mat matrix, double separator) {
  const SparseRows rows(matrix);
  // Each entry left of the diagonal calls for a pass over the right part of an earlier row.
  std::vector<PetscInt> right(rows.size());
  double work = 0;
  PetscInt longest = 0;
  for (PetscInt i = 0; i < rows.size(); ++i) {
    PetscInt own_right = 0;
    std::int64_t passes = 0;
    rows.for_each(i, [&](PetscInt j, double) {
      if (j < i) passes += right[j];
      own_right += j > i && j < rows.size() ? 1 : 0;
    });
    right[i] = own_right;
    work += static_cast<double>(passes);
    longest = std::max(longest, rows.length(i));
  }
  const auto [n, entries, all_work] = sums(rows.comm(), rows.size(), rows.entries(), work);
  const auto [most, border] =
      reduce(rows.comm(), MPI_MAX, longest, rows.size_with_ghosts() - rows.size());
  const auto fill_for = [stored = entries](double cut) {
    return Fill{stored + 20 * cut * cut, 10 * std::pow(cut, 3)};
  };
  return {n,
          entries,
          separator,
          most > 10 * std::sqrt(n),
          all_work,
          fill_for(separator),
          fill_for(std::max(separator, border))};
}

}  // namespace arevi
