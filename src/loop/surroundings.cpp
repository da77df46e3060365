#include "loop/surroundings.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "petsc/sparse_rows.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

/// A diffusion's rows get a greater share, since its solution may decay smoothly to nothing, where
/// no Krylov method follows it.
constexpr double usual_share = 1e-5, diffusion_share = 1e-2, share_of_rounding = 1e-2;

/// In W's units. A weaker coupling passes on proportionally less of its surroundings.
constexpr double strong_coupling = 1e-3;

/// Without entries, rows whose responses are within this factor count as having the same unit.
constexpr double like_rows = 1e3;

/// Of a row's terms. A smaller F − Jx may be rounding error.
constexpr double least_load = 1e-10;

/// Passes the greatest level on to all that it is coupled to, by sweeps in both directions.
/// Rows with a negative level take no part.
void flood(const SparseRows& rows, const std::vector<double>& roots, std::vector<double>& levels) {
  constexpr int most_rounds = 8;
  for (int round = 0; round < most_rounds; ++round) {
    rows.update_ghosts(levels);
    bool has_risen = false;
    double top = 0;
    for (const double level : levels) top = std::max(top, level);
    for (PetscInt k = 0, n = rows.size(); k < 2 * n; ++k) {
      const PetscInt i = k < n ? k : 2 * n - 1 - k;
      if (levels[i] < 0 || 2 * levels[i] >= top) continue;
      rows.for_each(i, [&](PetscInt j, double entry) {
        if (levels[j] <= 2 * levels[i]) return;
        const double passed = std::abs(entry) / (strong_coupling * roots[i] * roots[j]);
        const double level = levels[j] * std::min(passed, 1.0);
        has_risen = has_risen || level > 2 * levels[i];
        levels[i] = std::max(levels[i], level);
      });
    }
    if (!on_any_rank(rows.comm(), has_risen)) return;
  }
}

/// For each row, the size that it would have if its variables were large enough to matter in any
/// row that they appear in. This needs no W, and no change of units alters it.
Handle<Vec> reach_of_neighbours(Mat entries, Vec sizes) {
  const SparseRows rows(entries);
  const ReadView size(sizes);
  std::vector<double> x(rows.size_with_ghosts());
  for (PetscInt i = 0; i < rows.size(); ++i) {
    if (size[i] == 0) continue;
    rows.for_each(i, [&](PetscInt j, double entry) {
      if (std::isnormal(entry)) x[j] = std::max(x[j], std::min(size[i] / std::abs(entry), 1e150));
    });
  }
  rows.raise_to_ghosts(x);
  const Handle<Vec> large_enough = vector_like(sizes);
  std::copy_n(x.begin(), rows.size(), WriteView(large_enough).begin());
  return magnitudes(entries, large_enough);
}

}  // namespace

Handle<Vec> magnitudes(Mat entries, Vec x) {
  Handle<Vec> result = vector_like(x);
  const SparseRows rows(entries);
  const std::vector<double> point = rows.with_ghosts(x);
  const WriteView sums(result);
  for (PetscInt i = 0; i < rows.size(); ++i)
    sums[i] = magnitude_of(rows, i, [&](PetscInt j) { return point[j]; });
  return result;
}

Surroundings::Surroundings(Mat entries, Vec weights, const ConvexSet& set, Vec x)
    : entries_(entries),
      weights_(weights),
      x_(x),
      set_(set),
      shares_(vector_like(x, usual_share)),
      sizes_(flooded(false)) {}

Surroundings::Surroundings(const ConvexSet& set, Vec sizes)
    : set_(set), shares_(vector_like(sizes, usual_share)), sizes_(copy_of(sizes)) {
  set.ConvexSet::share_largest(sizes_);
}

/// Raises the shares of a diffusion's rows, and once they are known can keep to those rows.
Handle<Vec> Surroundings::flooded(bool within_diffusions) {
  const SparseRows rows(entries_);
  std::vector<double> roots = rows.with_ghosts(weights_), levels = rows.with_ghosts(x_);
  for (std::size_t j = 0; j < roots.size(); ++j) {
    roots[j] = std::sqrt(roots[j]);
    levels[j] = std::abs(levels[j]) * roots[j];
  }
  if (within_diffusions) {
    const ReadView share(shares_);
    for (PetscInt i = 0; i < rows.size(); ++i)
      if (share[i] < diffusion_share) levels[i] = -1;
  }
  flood(rows, roots, levels);
  for (std::size_t j = 0; j < roots.size(); ++j) levels[j] /= roots[j];
  Handle<Vec> around = vector_like(x_);
  {
    const WriteView g(around), share(shares_);
    for (PetscInt i = 0; i < rows.size(); ++i) {
      double greatest = 0;
      rows.for_each(i, [&](PetscInt j, double entry) {
        if (std::isfinite(entry)) greatest = std::max(greatest, std::abs(entry) * levels[j]);
        if (j == i && entry > roots[i] * roots[i] / 2) share[i] = diffusion_share;
      });
      g[i] = greatest;
    }
  }
  set_.share_largest(around);
  return around;
}

void Surroundings::distrust_weights(Vec f, Vec sizes, Vec imbalances,
                                    const std::function<Handle<Vec>()>& value_at_origin) {
  PetscReal least_share = 0;
  check(VecMin(shares_, nullptr, &least_share));
  if (least_share == diffusion_share) return;
  const Handle<Vec> of_equations = copy_of(sizes);  // A row that a bound holds determines nothing.
  {
    const ReadView v(imbalances), value(f);
    const WriteView s(of_equations);
    for (PetscInt i = 0; i < s.size(); ++i)
      if (std::abs(value[i]) > 2 * v[i] + least_load * s[i]) s[i] = 0;
  }
  const Handle<Vec> trusted = flooded(true), loads = vector_like(x_);
  check(VecPointwiseMax(trusted, trusted, reach_of_neighbours(entries_, of_equations)));
  set_.share_largest(trusted);
  check(MatMult(entries_, x_, loads));
  check(VecAYPX(loads, -1, f));
  const ReadView load(loads), v(imbalances), s(sizes), most(trusted);
  const WriteView g(sizes_);
  std::vector<PetscInt> doubts;  // Rows that are off, and show no load.
  for (PetscInt i = 0; i < g.size(); ++i) {
    if (!(most[i] < g[i])) continue;
    if (std::abs(load[i]) > least_load * s[i])
      g[i] = most[i];
    else if (v[i] > least_load * s[i])
      doubts.push_back(i);
  }
  if (!on_any_rank(comm_of(f), !doubts.empty())) return;
  const Handle<Vec> at_origin = value_at_origin();
  if (!at_origin) return;
  const ReadView hidden(at_origin);
  for (const PetscInt i : doubts)
    if (hidden[i] != 0 && std::abs(hidden[i]) <= least_load * s[i]) g[i] = most[i];
}

void Surroundings::distrust_likeness(Vec response, double change) {
  check(VecScale(response, like_rows / change));
  set_.share_largest(response);
  check(VecPointwiseMin(sizes_, sizes_, response));
}

std::pair<double, double> Surroundings::errors(Vec imbalances, Vec sizes, double tolerance,
                                               Vec of_rows) const {
  const ReadView v(imbalances), s(sizes), g(sizes_), share(shares_);
  std::optional<WriteView> of_row;
  if (of_rows) of_row.emplace(of_rows);
  double greatest = 0, to_rounding = 0;
  for (PetscInt i = 0; i < v.size(); ++i) {
    if (v[i] <= 0) continue;
    const double floor = std::max(share[i], std::min(tolerance, 1.0)) * g[i];
    // The order of the arguments makes a NaN count as 1.
    const double error = std::min(1.0, v[i] / (s[i] + floor));
    if (of_row) (*of_row)[i] = error;
    greatest = std::max(greatest, error);
    to_rounding = std::max(to_rounding, std::min(1.0, v[i] / (s[i] + share_of_rounding * g[i])));
  }
  const auto all = reduce(comm_of(sizes), MPI_MAX, greatest, to_rounding);
  return {all[0], all[1]};
}

}  // namespace arevi
