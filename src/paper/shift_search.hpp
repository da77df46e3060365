// The scalar equation λ = M·r(λ)^(p−1), where r(λ) is the length of the step with shift λ.
#pragma once

#include <functional>
#include <optional>

namespace arevi {

/// For a monotone model r falls as λ grows, and λr rises. So φ = log λ − log(M·r^(p−1)) has a slope
/// between 1 and p in log λ, and each value of it brackets the root.
struct ShiftSearch {
  enum class Kind {
    secular,    ///< Newton's method on φ, to |φ| ≤ tolerance.
    bisection,  ///< Halving the bracket, to M·r^(p−1) ≤ λ ≤ 2M·r^(p−1).
  };

  /// Solves for one λ, and returns r, or nothing if that failed.
  using Distance = std::function<std::optional<double>(double shift)>;

  /// −d log r / d log λ at the last λ, or nothing to have a secant stand in for it.
  using Decay = std::function<std::optional<double>()>;

  /// Returns the last λ that it tried, which is larger than the root if smaller ones failed.
  std::optional<double> run(double guess, const Distance& distance, const Decay& decay) const;

  Kind kind = Kind::secular;
  int order = 2;
  double coefficient = 1;
  double tolerance = 0;
  double resolution = 0;  ///< The rounding error in r.
  double least_shift = 0;
};

}  // namespace arevi
