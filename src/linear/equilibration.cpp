#include "linear/equilibration.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "petsc/noise.hpp"
#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector.hpp"
#include "tune.hpp"

namespace arevi {
namespace {

/// The diagonal of W^(−1/2), with ghosts. Zero marks a row that has no entry to go by.
using Scales = std::vector<double>;

constexpr double balanced = 1.5;  // A row's largest scaled entry may be off 1 by this factor.

template <class Visit>
void for_each_magnitude(const SparseRows& rows, PetscInt i, Visit&& visit) {
  rows.for_each(i, [&](PetscInt j, double value) {
    if (std::isnormal(value)) visit(j, std::abs(value));
  });
}

double largest_in_row(const SparseRows& rows, PetscInt i, const Scales& scales) {
  double largest = 0;
  for_each_magnitude(
      rows, i, [&](PetscInt j, double size) { largest = std::max(largest, size * scales[j]); });
  return largest * scales[i];
}

/// Takes W from the diagonal, and returns whether that will do, as it does if J is symmetric.
bool scale_by_diagonal(const SparseRows& rows, Scales& scales) {
  bool suffices = true;
  for (PetscInt i = 0; i < rows.size(); ++i) {
    bool empty = true;
    for_each_magnitude(rows, i, [&](PetscInt j, double size) {
      empty = false;
      if (j == i) scales[i] = 1 / std::sqrt(size);
    });
    suffices = suffices && (empty || scales[i] > 0);
  }
  rows.update_ghosts(scales);
  for (PetscInt i = 0; suffices && i < rows.size(); ++i)
    suffices = largest_in_row(rows, i, scales) <= balanced;
  return !on_any_rank(rows.comm(), !suffices);
}

/// Curtis and Reid: u = log(scales) minimises Σ (log|Jᵢⱼ| + uᵢ + uⱼ)². Unlike Ruiz's iteration,
/// this undoes any rescaling of the variables. Solved roughly, by preconditioned CG.
void scale_by_geometric_means(const SparseRows& rows, Vec loads, Scales& scales) {
  const PetscInt n = rows.size();
  // Only skew entries count: those that the diagonal does not bound. The others may be tiny where F
  // is flat.
  const Scales by_diagonal = scales;
  const auto for_each_skew = [&](PetscInt i, auto&& visit) {
    for_each_magnitude(rows, i, [&](PetscInt j, double size) {
      const double scaled = size * by_diagonal[i] * by_diagonal[j];
      if (!tune("SKEWONLY", 1) || scaled == 0 || scaled > balanced) visit(j, size);
    });
  };
  std::vector<double> logs(n), residual(n), entries(n), product(n), direction(scales.size());
  double count = 0, moment1 = 0, moment2 = 0;
  for (PetscInt i = 0; i < n; ++i) {
    for_each_skew(i, [&](PetscInt, double size) {
      const double log = std::log(size);
      residual[i] -= log;
      entries[i] += 1;
      moment2 += log * log;
    });
    count += entries[i];
    moment1 -= residual[i];
  }
  const auto [all, m1, m2] = sums(rows.comm(), count, moment1, moment2);
  if (all == 0) return;
  if (m2 / all - m1 * m1 / all / all < std::pow(tune("SPREAD", 2.5), 2) && all > tune("FEW", 0)) {
    for (PetscInt i = 0; i < n; ++i) if (entries[i] > 0) scales[i] = std::exp(-m1 / all / 2);
    rows.update_ghosts(scales);
    return;
  }
  // The loads add pull·(log|loadᵢ| + uᵢ − the mean of those)².
  std::vector<double> pull(n);
  const auto add_pull = [&](const std::vector<double>& values, double sign, std::vector<double>& to) {
    if (!loads) return;
    double moment = 0, mass = 0;
    for (PetscInt i = 0; i < n; ++i) {
      moment += pull[i] * values[i];
      mass += pull[i];
    }
    const auto [all_moments, all_mass] = sums(rows.comm(), moment, mass);
    for (PetscInt i = 0; all_mass > 0 && i < n; ++i) to[i] += sign * pull[i] * (values[i] - all_moments / all_mass);
  };
  if (loads) {
    const ReadView load(loads);
    for (PetscInt i = 0; i < n; ++i) {
      if (!std::isnormal(load[i]) || (entries[i] == 0 && by_diagonal[i] > 0)) continue;
      pull[i] = tune("PULL", 0.25);
      product[i] = std::log(std::abs(load[i]));
    }
  }
  add_pull(product, -1, residual);
  const auto preconditioned = [&](PetscInt i) { return residual[i] / (entries[i] + pull[i] + 1e-9); };
  const double total = sum(rows.comm(), static_cast<double>(n));
  double previous = 0;
  for (int pass = 0; pass < tune("CRIT", 30); ++pass) {
    double energy = 0, curvature = 0;
    for (PetscInt i = 0; i < n; ++i) energy += residual[i] * preconditioned(i);
    energy = sum(rows.comm(), energy);
    if (energy <= tune("CRTOL", 0.01) * total) break;
    for (PetscInt i = 0; i < n; ++i)
      direction[i] = preconditioned(i) + (pass == 0 ? 0 : energy / previous * direction[i]);
    rows.update_ghosts(direction);
    for (PetscInt i = 0; i < n; ++i) {
      product[i] = entries[i] * direction[i];
      for_each_skew(i, [&](PetscInt j, double) { product[i] += direction[j]; });
    }
    add_pull(direction, 1, product);
    for (PetscInt i = 0; i < n; ++i) curvature += product[i] * direction[i];
    curvature = sum(rows.comm(), curvature);
    if (!(curvature > 1e-6 * energy)) break;  // The pattern is far from symmetric.
    for (PetscInt i = 0; i < n; ++i) {
      logs[i] += energy / curvature * direction[i];
      residual[i] -= energy / curvature * product[i];
    }
    previous = energy;
  }
  for (PetscInt i = 0; i < n; ++i)
    scales[i] = entries[i] + pull[i] > 0 ? std::exp(std::clamp(logs[i], -150.0, 150.0)) : by_diagonal[i];
  rows.update_ghosts(scales);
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
  bool lacking = false;
  for (PetscInt i = 0; i < w.size(); ++i) {
    w[i] = 1 / (scales[i] * scales[i]);
    lacking = lacking || !std::isnormal(w[i]);
  }
  if (!on_any_rank(comm_of(weights), lacking)) return;
  for (const double weight : w) {
    if (!std::isnormal(weight)) continue;
    logs += std::log(weight);
    count += 1;
  }
  const auto [all_logs, all_count] = sums(comm_of(weights), logs, count);
  for (double& weight : w)
    if (!std::isnormal(weight)) weight = std::exp(all_logs / std::max(all_count, 1.0));
}

}  // namespace

void equilibrate(Mat matrix, Vec weights, Vec loads) {
  const SparseRows rows(matrix);
  Scales scales(rows.size_with_ghosts());
  if (!scale_by_diagonal(rows, scales)) {
    scale_by_geometric_means(rows, loads, scales);
    balance_largest_entries(rows, scales);
  }
  store_weights(scales, weights);
}

void weigh_uniformly(Mat matrix, Vec weights) {
  const Handle<Vec> probe = vector_like(weights);
  fill_with_noise(probe);
  check(MatMult(matrix, probe, weights));
  PetscReal before = 0, after = 0;
  check(VecNorm(probe, NORM_2, &before));
  check(VecNorm(weights, NORM_2, &after));
  check(VecSet(weights, std::isnormal(after / before) ? after / before : 1));
}

}  // namespace arevi
