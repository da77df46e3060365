#include "linear/scaling/equilibration.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "linear/scaling/geometric_scaling.hpp"
#include "petsc/entries.hpp"
#include "petsc/noise.hpp"
#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector.hpp"
#include "petsc/vector_algebra.hpp"
#include "sets/box.hpp"

namespace arevi {
namespace {

constexpr const char* weights_key = "arevi_weights";

inline double largest_in_row(const SparseRows& rows, PetscInt i, const Scales& scales) {
  double largest = 0;
  const auto include = [&](PetscInt j, double size) {
    largest = std::max(largest, size * scales[j]);
  };
  rows.for_each(i, [&](PetscInt j, double value) { include(j, std::abs(value)); });
  if (largest > 1e-100 && largest < HUGE_VAL) return largest * scales[i];
  largest = 0;
  for_each_magnitude(rows, i, include);
  return largest * scales[i];
}

/// Takes W from the diagonal, and returns whether that will do, as it does if J is symmetric.
bool scale_by_diagonal(const SparseRows& rows, Scales& scales) {
  bool suffices = true;
  for (PetscInt i = 0; i < rows.size(); ++i) {
    const double diagonal = rows.diagonal(i);
    if (std::isnormal(diagonal))
      scales[i] = std::abs(diagonal);
    else if (suffices)
      for_each_magnitude(rows, i, [&](PetscInt, double) { suffices = false; });
  }
  for (double& scale : scales) scale = scale > 0 ? 1 / std::sqrt(scale) : 0.0;
  rows.update_ghosts(scales);
  for (PetscInt i = 0; suffices && i < rows.size(); ++i)
    suffices = largest_in_row(rows, i, scales) <= balanced;
  return !on_any_rank(rows.comm(), !suffices);
}

/// Ruiz: divides each scale by the root of its row's largest scaled entry, until all are near 1.
void balance_largest_entries(const SparseRows& rows, Scales& scales) {
  std::vector<double> largest(rows.size());
  for (int pass = 0; pass < 20; ++pass) {
    bool off = false;
    for (PetscInt i = 0; i < rows.size(); ++i) {
      largest[i] = largest_in_row(rows, i, scales);
      if (!std::isnormal(largest[i])) largest[i] = 1;
      off = off || largest[i] > balanced || largest[i] < 1 / balanced;
    }
    if (!on_any_rank(rows.comm(), off)) return;
    for (PetscInt i = 0; i < rows.size(); ++i) scales[i] /= std::sqrt(largest[i]);
    rows.update_ghosts(scales);
  }
}

/// Rows with no scale get the geometric mean of the others' weights.
void store_weights(const Scales& scales, Vec weights) {
  const WriteView w(weights);
  double logs = 0, count = 0;
  for (PetscInt i = 0; i < w.size(); ++i) w[i] = 1 / (scales[i] * scales[i]);
  const auto is_lacking = [&](PetscInt i) { return !std::isnormal(w[i]); };
  if (!on_any_rank(comm_of(weights), find_first(w.size(), is_lacking).has_value())) return;
  for (const double weight : w) {
    if (!std::isnormal(weight)) continue;
    logs += std::log(weight);
    count += 1;
  }
  const auto [all_logs, all_count] = sums(comm_of(weights), logs, count);
  for (double& weight : w)
    if (!std::isnormal(weight)) weight = std::exp(all_logs / std::max(all_count, 1.0));
}

/// A row without a load gets an idle one: what its variables could put on it within their bounds.
void add_widths(Mat matrix, const Box& box, Vec loads) {
  constexpr double widest = 1e8;  // A wider box may stand for none.
  constexpr double dust = 1e-15;
  const SparseRows rows(matrix);
  const Handle<Vec> spans = vector_like(loads);
  check(VecWAXPY(spans, -1, box.lower(), box.upper()));
  const std::vector<double> widths = rows.with_ghosts(spans);
  const WriteView load(loads);
  if (std::none_of(widths.begin(), widths.end(), [](double width) { return width < widest; }))
    return;
  for (PetscInt i = 0; i < rows.size(); ++i) {
    double reach = 0;
    for_each_magnitude(rows, i, [&](PetscInt j, double size) {
      if (widths[j] < widest) reach = std::max(reach, size * widths[j]);
    });
    if (std::abs(load[i]) < dust * reach) load[i] = -reach;
  }
}

void equilibrate_with(Mat matrix, Vec weights, const std::function<Handle<Vec>()>& find_loads) {
  if (take_carried_weights(matrix, weights)) return;
  const Handle<Mat> flat = as_aij(matrix);
  const SparseRows rows(flat);
  Scales scales(rows.size_with_ghosts());
  if (!scale_by_diagonal(rows, scales)) {
    const Scales by_diagonal = scales;
    const Handle<Vec> loads = find_loads();
    scale_skew_entries(rows, loads, scales);
    if (loads) balance_sides(rows, by_diagonal, loads, scales);
    balance_largest_entries(rows, scales);
  }
  store_weights(scales, weights);
}

}  // namespace

void equilibrate(Mat matrix, Vec weights, Vec loads) {
  equilibrate_with(matrix, weights, [&] { return Handle<Vec>::share(loads); });
}

void equilibrate(Mat matrix, Vec weights, ConvexSet& set, Vec x, Vec f) {
  equilibrate_with(matrix, weights, [&] { return loads_of(matrix, set, x, f); });
}

Handle<Vec> loads_of(Mat matrix, ConvexSet& set, Vec x, Vec f) {
  const Handle<Vec> origin = vector_like(x);
  set.project(origin);
  Handle<Vec> loads = copy_of(origin);
  check(VecAXPY(loads, -1, x));
  {
    const SparseRows rows(matrix);
    const std::vector<double> offset = rows.with_ghosts(loads), point = rows.with_ghosts(x);
    const ReadView value(f);
    const WriteView load(loads);
    for (PetscInt i = 0; i < rows.size(); ++i) {
      double total = value[i], rounding = 0;
      rows.for_each(i, [&](PetscInt j, double entry) {
        total += entry * offset[j];
        rounding += std::abs(entry) * (1e-10 * std::abs(offset[j]) + 1e-14 * std::abs(point[j]));
      });
      load[i] = std::abs(total) > rounding ? total : 0;
    }
  }
  const Handle<Vec> sizes = copy_of(loads), pressing = copy_of(loads);
  check(VecAbs(sizes));
  check(VecScale(sizes, 1e-14));  // The rounding error of the loads.
  set.share_largest(sizes);
  set.imbalance(origin, pressing, vector_like(x), sizes);
  {
    const ReadView presses(pressing);
    const WriteView load(loads);
    for (PetscInt i = 0; i < load.size(); ++i)
      load[i] = std::abs(load[i]) * (presses[i] != 0 ? 1 : -1);
  }
  if (const Box* box = set.as_box()) add_widths(matrix, *box, loads);
  return loads;
}

void carry_weights(Mat matrix, Vec weights) {
  check(PetscObjectCompose(as_object(matrix), weights_key, as_object(weights)));
}

bool take_carried_weights(Mat matrix, Vec weights) {
  PetscObject carried = nullptr;
  check(PetscObjectQuery(as_object(matrix), weights_key, &carried));
  if (carried) check(VecCopy(reinterpret_cast<Vec>(carried), weights));
  return carried != nullptr;
}

void weigh_uniformly(Mat matrix, Vec weights) {
  const Handle<Vec> probe = vector_like(weights);
  fill_with_noise(probe);
  check(MatMult(matrix, probe, weights));
  const double gain = norm(weights) / norm(probe);
  check(VecSet(weights, std::isnormal(gain) ? gain : 1));
}

}  // namespace arevi
