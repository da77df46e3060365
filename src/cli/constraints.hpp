// a ≤ Ax ≤ b, as -constraints and its companions give it. All calls are collective.
#pragma once

#include "arevi/set.hpp"
#include "cli/bounds.hpp"
#include "cli/run.hpp"

namespace arevi::cli {

/// Without -constraints, this does nothing.
class Constraints {
 public:
  explicit Constraints(Vec x);

  /// The points of `set` that meet the constraints.
  Set cut(const Set& set) const;

  /// After the solve: writes the multipliers' files, and reports how well x meets the constraints.
  void finish(Run& run, Report& report, const Solver& solver, Vec x) const;

 private:
  Handle<Mat> matrix_;
  Bounds bounds_;
  Handle<Vec> multipliers_;
};

}  // namespace arevi::cli
