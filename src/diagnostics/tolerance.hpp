#pragma once

#include <cmath>
#include <optional>
#include <utility>

#include "arevi/result.hpp"
#include "loop/stopping.hpp"
#include "operators/mapping.hpp"
#include "petsc/handle.hpp"
#include "sets/convex_set.hpp"

namespace arevi {

struct Limits {
  double rtol = 1e-8, atol = 1e-50;

  bool are_default() const { return rtol == Limits().rtol && atol == Limits().atol; }
};

/// The convergence test of one solve: residual ≤ max(atol, rtol × the residual at the start), and
/// a row error to match. With default limits, rows that are right to rounding error will do too.
///
/// A start that is far away, or where F is steep, would make that accept a poor point. So the
/// start's residual gives way to the problem's own scale if that is over ten times smaller. The
/// scale is the residual at P(0) of F, or of its linearisation at the point under test if
/// that is less.
class Tolerance {
 public:
  /// Knows no scale, and so is the plain test.
  Tolerance() = default;
  Tolerance(Mapping& function, ConvexSet& set, Stopping::Violation violation = nullptr)
      : function_(&function), set_(&set), violation_(std::move(violation)) {}

  static Goal goal(double initial_residual, const Limits& limits);

  /// Collective. Reason::iterating unless the best point has converged. It may evaluate F, but only
  /// once the plain test is met.
  Reason test(const Iterate& iterate, const Limits& limits);

  /// The same without the rows.
  Reason test_norm(const Iterate& iterate, const Limits& limits);

  /// Counts those evaluations, and tells of the scale in a failure's message. The function and the
  /// set need not exist any more.
  void annotate(Result& result) const;

 private:
  double scale_at(const Iterate& iterate);
  double linearised_residual(const Iterate& iterate);
  Handle<Vec> value_at(Vec x);

  Mapping* function_ = nullptr;
  ConvexSet* set_ = nullptr;
  Stopping::Violation violation_;
  Handle<Vec> origin_;
  double least_scale_ = 0, scale_ = 0, residual_when_scaled_ = HUGE_VAL;
  std::optional<double> residual_at_origin_;
  PetscInt evaluations_ = 0;
};

}  // namespace arevi
