// Curtis and Reid's scaling: u = log(scales) minimises
//   Σ (log|Jᵢⱼ| + uᵢ + uⱼ)² + ¼ Σ (log|loadᵢ| + uᵢ − the mean of those)².
#include "linear/scaling/geometric_scaling.hpp"

#include <algorithm>
#include <cstdint>
#include <cstring>

#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi {
namespace {

/// Of a normal number, to within 0.004, and exact for powers of two. A scale needs no more.
double rough_log(double size) {
  constexpr std::uint64_t mantissa = (std::uint64_t{1} << 52U) - 1;
  std::uint64_t bits = 0;
  std::memcpy(&bits, &size, sizeof bits);
  const double part = static_cast<double>(static_cast<std::int64_t>(bits & mantissa)) * 0x1p-52;
  const auto exponent = static_cast<double>(static_cast<int>(bits >> 52U) - 1023);
  return M_LN2 * (exponent + part + part * (1 - part) * (0.4229 - 0.1564 * part));
}

class LogarithmicFit {
 public:
  LogarithmicFit(const SparseRows& rows, const Scales& by_diagonal)
      : rows_(rows),
        by_diagonal_(by_diagonal),
        entries_(rows.size()),
        pull_(rows.size()),
        residual_(rows.size()),
        largest_(rows.size_with_ghosts()) {
    for (PetscInt i = 0; i < rows.size(); ++i) {
      double largest = 0;
      for_each_magnitude(rows, i, [&](PetscInt, double v) { largest = std::max(largest, v); });
      largest_[i] = largest;
    }
    rows.update_ghosts(largest_);
    double count = 0, logs = 0, squares = 0;
    for (PetscInt i = 0; i < rows.size(); ++i) {
      double entries = 0, total = 0;
      for_each_skew(i, [&](PetscInt, double size) {
        const double log = rough_log(size);
        total += log;
        entries += 1;
        squares += log * log;
      });
      count += entries_[i] = entries;
      logs += total;
      residual_[i] = -total;
    }
    const auto [all, all_logs, all_squares] = sums(rows.comm(), count, logs, squares);
    mean_ = all_logs / std::max(all, 1.0);
    variance_ = all_squares / std::max(all, 1.0) - mean_ * mean_;
  }

  /// Of the entries' logarithms.
  double mean() const { return mean_; }
  double variance() const { return variance_; }

  bool covers(PetscInt i) const { return entries_[i] + pull_[i] > 0; }

  void add_loads(Vec loads) {
    const ReadView load(loads);
    std::vector<double> logs(load.size());
    for (PetscInt i = 0; i < load.size(); ++i) {
      if (!std::isnormal(load[i]) || load[i] < 0 || (entries_[i] == 0 && by_diagonal_[i] > 0))
        continue;
      pull_[i] = 0.25;
      logs[i] = -std::log(std::abs(load[i]));
    }
    add_pull(logs, residual_);
  }

  /// u, roughly, by preconditioned CG on the normal equations.
  std::vector<double> solve() {
    const PetscInt n = rows_.size();
    std::vector<double> logs(n), product(n), direction(rows_.size_with_ghosts());
    const auto preconditioned = [&](PetscInt i) {
      return covers(i) ? residual_[i] / (entries_[i] + pull_[i]) : 0;
    };
    const double enough = 0.01 * sum(rows_.comm(), static_cast<double>(n));
    double previous = HUGE_VAL;
    for (int pass = 0; pass < 30; ++pass) {
      double energy = 0, curvature = 0;
      for (PetscInt i = 0; i < n; ++i) energy += residual_[i] * preconditioned(i);
      energy = sum(rows_.comm(), energy);
      if (energy <= enough) break;
      for (PetscInt i = 0; i < n; ++i)
        direction[i] = preconditioned(i) + energy / previous * direction[i];
      multiply(direction, product);
      for (PetscInt i = 0; i < n; ++i) curvature += product[i] * direction[i];
      curvature = sum(rows_.comm(), curvature);
      if (!(curvature > 1e-6 * energy)) break;  // The pattern is far from symmetric.
      for (PetscInt i = 0; i < n; ++i) {
        logs[i] += energy / curvature * direction[i];
        residual_[i] -= energy / curvature * product[i];
      }
      previous = energy;
    }
    return logs;
  }

 private:
  /// The other entries may be tiny where F is flat, and would drag the fit with them. So would one
  /// that is lost to rounding in its row and in its column.
  template <class Visit>
  void for_each_skew(PetscInt i, Visit&& visit) const {
    for_each_magnitude(rows_, i, [&](PetscInt j, double size) {
      const double scaled = size * by_diagonal_[i] * by_diagonal_[j];
      const bool is_lost = size < 1e-18 * std::min(largest_[i], largest_[j]);
      if (!is_lost && (scaled == 0 || scaled > balanced)) visit(j, size);
    });
  }

  void multiply(std::vector<double>& u, std::vector<double>& product) const {
    rows_.update_ghosts(u);
    for (PetscInt i = 0; i < rows_.size(); ++i) {
      product[i] = entries_[i] * u[i];
      for_each_skew(i, [&](PetscInt j, double) { product[i] += u[j]; });
    }
    add_pull(u, product);
  }

  /// result += pull·(u − its mean)
  void add_pull(const std::vector<double>& u, std::vector<double>& result) const {
    double moment = 0, mass = 0;
    for (PetscInt i = 0; i < rows_.size(); ++i) {
      moment += pull_[i] * u[i];
      mass += pull_[i];
    }
    const auto [all_moments, all_mass] = sums(rows_.comm(), moment, mass);
    for (PetscInt i = 0; all_mass > 0 && i < rows_.size(); ++i)
      result[i] += pull_[i] * (u[i] - all_moments / all_mass);
  }

  const SparseRows& rows_;
  const Scales& by_diagonal_;
  std::vector<double> entries_, pull_, residual_, largest_;
  double mean_ = 0, variance_ = 0;
};

}  // namespace

void scale_skew_entries(const SparseRows& rows, Vec loads, Scales& scales) {
  const Scales by_diagonal = scales;
  LogarithmicFit fit(rows, by_diagonal);
  const auto scale_for = [](double log) { return std::exp(std::clamp(log, -150.0, 150.0)); };
  const double common = scale_for(-fit.mean() / 2);
  std::vector<double> logs;
  // The fit drifts along chains of entries, so units that are nearly right are better left alone.
  constexpr double tolerable_spread = 2.5;
  if (fit.variance() >= tolerable_spread * tolerable_spread) {
    if (loads) fit.add_loads(loads);
    logs = fit.solve();
  }
  for (PetscInt i = 0; i < rows.size(); ++i)
    if (fit.covers(i)) scales[i] = logs.empty() ? common : scale_for(logs[i]);
  rows.update_ghosts(scales);
}

}  // namespace arevi
