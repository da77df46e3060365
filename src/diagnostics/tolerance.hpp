#pragma once

#include <cmath>
#include <optional>

#include "arevi/result.hpp"
#include "operators/mapping.hpp"
#include "petsc/handle.hpp"
#include "sets/convex_set.hpp"

namespace arevi {

/// The convergence test of one solve: residual ≤ max(atol, rtol × the residual at the start).
///
/// A start that is far away, or where F is steep, would make that accept a poor point. So the
/// start's residual gives way to the problem's own scale if that is over ten times smaller. The
/// scale is the residual at P(0) of F, or of its linearisation at the point under test if
/// that is less.
class Tolerance {
 public:
  /// Knows no scale, and so is the plain test.
  Tolerance() = default;
  Tolerance(Mapping& function, ConvexSet& set) : function_(&function), set_(&set) {}

  /// Collective. Reason::iterating unless the best point has converged. It may evaluate F, but only
  /// once the plain test is met.
  Reason test(const Iterate& iterate, double rtol, double atol);

  /// Counts those evaluations, and accepts a point that meets the plain test and cannot be
  /// improved. The function and the set need not exist any more.
  void conclude(Result& result) const;

 private:
  double scale_at(const Iterate& iterate);
  double linearised_residual(const Iterate& iterate);
  Handle<Vec> value_at(Vec x);

  Mapping* function_ = nullptr;
  ConvexSet* set_ = nullptr;
  Handle<Vec> origin_;
  double rtol_ = 0;
  double scale_ = 0, residual_when_scaled_ = HUGE_VAL;
  std::optional<double> residual_at_origin_;
  PetscInt evaluations_ = 0;
};

}  // namespace arevi
