#pragma once

#include <cstdint>

#include "arevi/result.hpp"
#include "operators/mapping.hpp"
#include "petsc/errors.hpp"
#include "petsc/handle.hpp"
#include "petsc/vector_algebra.hpp"
#include "sets/convex_set.hpp"

namespace arevi {

/// Experiments on F, at points of X only. None of them is a candidate answer.
class Probe {
 public:
  Probe(Mapping& function, ConvexSet& set) : function_(function), set_(set) {}

  ConvexSet& set() const { return set_; }
  bool is_affine() const { return function_.is_affine(); }
  const Structure& structure() const { return function_.structure(); }
  const Counts& counts() const { return counts_; }

  /// F(x), which may not be finite.
  Handle<Vec> value(Vec x);

  /// ∇F(x). It replaces the Jacobian that the method was using.
  Linearisation linearise(Vec x);

  /// P(x + length·direction)
  Handle<Vec> moved(Vec x, double length, Vec direction) const;

  /// P(x + u∘(relative·|x| + absolute)), for a random u in (−1, 1)ⁿ that is new at each call.
  Handle<Vec> shaken(Vec x, double relative, double absolute = 0);

  /// The entries of x − P(x − f). Where f is not finite, they are not either.
  Handle<Vec> residual(Vec x, Vec f) const;

 private:
  Mapping& function_;
  ConvexSet& set_;
  Counts counts_;
  Handle<Vec> linearised_at_;
  std::uint64_t shakes_ = 0;
};

}  // namespace arevi
