#include "linear/direct/signs.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector.hpp"

namespace arevi::frontal {
namespace {

/// A neighbour, numbered as in SparseRows, and its sign relative to the row's.
struct Link {
  PetscInt neighbour;
  double sign;
};

std::vector<std::vector<Link>> links_of(Mat matrix, const SparseRows& rows) {
  Handle<Mat> transposed;
  check(MatTranspose(matrix, MAT_INITIAL_MATRIX, transposed.out()));
  const SparseRows columns(transposed);
  std::vector<std::vector<Link>> links(rows.size());
  std::vector<std::pair<PetscInt, double>> column;
  for (PetscInt i = 0; i < rows.size(); ++i) {
    column.clear();
    columns.for_each_global(i, [&](PetscInt j, double value) { column.emplace_back(j, value); });
    rows.for_each(i, [&](PetscInt j, double value) {
      const std::pair wanted(rows.global_column(j), -HUGE_VAL);
      const auto mirror = std::lower_bound(column.begin(), column.end(), wanted);
      if (j == i || mirror == column.end() || mirror->first != wanted.first) return;
      const double product = value * mirror->second;
      if (std::abs(product) >= 1e-29) links[i].push_back({j, std::copysign(1.0, product)});
    });
  }
  return links;
}

}  // namespace

// Each row has a label ±(1 + r): it is linked to row r, and has this sign relative to that one. In
// each round the least labels spread as far as a rank's own rows reach.
void find_symmetrising_signs(Mat matrix, Vec signs) {
  const SparseRows rows(matrix);
  const auto links = links_of(matrix, rows);
  std::vector<double> labels(rows.size_with_ghosts(), HUGE_VAL);
  std::vector<PetscInt> frontier;
  const auto spread = [&](PetscInt root, double label) {
    if (std::abs(label) >= std::abs(labels[root])) return false;
    labels[root] = label;
    for (frontier = {root}; !frontier.empty();) {
      const PetscInt i = frontier.back();
      frontier.pop_back();
      for (const auto [j, sign] : links[i]) {
        if (j >= rows.size() || std::abs(labels[j]) <= std::abs(label)) continue;
        labels[j] = sign * labels[i];
        frontier.push_back(j);
      }
    }
    return true;
  };
  for (PetscInt i = 0; i < rows.size(); ++i)
    spread(i, 1 + static_cast<double>(rows.global_column(i)));

  for (bool has_spread = true; on_any_rank(rows.comm(), has_spread);) {
    rows.update_ghosts(labels);
    std::vector<std::pair<double, PetscInt>> offers;
    for (PetscInt i = 0; i < rows.size(); ++i)
      for (const auto [j, sign] : links[i])
        if (j >= rows.size()) offers.emplace_back(sign * labels[j], i);
    std::sort(offers.begin(), offers.end(),
              [](const auto& a, const auto& b) { return std::abs(a.first) < std::abs(b.first); });
    has_spread = false;
    for (const auto& [label, i] : offers) has_spread = spread(i, label) || has_spread;
  }
  const WriteView result(signs);
  for (PetscInt i = 0; i < rows.size(); ++i) result[i] = std::copysign(1.0, labels[i]);
}

}  // namespace arevi::frontal
