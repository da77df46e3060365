#pragma once

#include <optional>

#include "diagnostics/finding.hpp"
#include "diagnostics/probe.hpp"

namespace arevi {

/// Looks for points a and b of X with (F(a) − F(b))ᵀ(a − b) < 0, by more than rounding can explain.
class MonotonicityCheck {
 public:
  explicit MonotonicityCheck(Probe& probe) : probe_(probe) {}

  /// Remembers the most suspect pair of those that the method has visited. Evaluates nothing.
  void notice(Vec a, Vec value_a, Vec b, Vec value_b);

  /// Tries that pair, and steps from x: random ones, and along the eigenvector that SLEPc finds for
  /// the least eigenvalue of ∇F(x) + ∇F(x)ᵀ.
  std::optional<Finding> disprove(Vec x);

 private:
  /// Whether sign·F is not monotone. The pair that shows it is left in a_ and b_.
  bool search(Vec x, double sign);
  bool try_eigenvector(Vec x, double sign);
  bool try_pair(Vec a, Vec b, double sign);

  Probe& probe_;
  Handle<Vec> a_, b_;
  double least_cosine_ = 0;
};

}  // namespace arevi
