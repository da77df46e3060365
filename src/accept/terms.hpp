// The sizes of the terms that add up to each row of F.
#pragma once

#include <functional>

#include "operators/mapping.hpp"
#include "petsc/handle.hpp"
#include "sets/convex_set.hpp"

namespace arevi::accept {

/// F and its Jacobian J near one point of X. All calls are collective.
class Terms {
 public:
  /// Takes J at x, where F is f. It refers to its arguments.
  Terms(Mapping& function, ConvexSet& set, Vec x, Vec f);

  /// J as SparseRows can read it. If J can only be multiplied, a small problem gets differences of
  /// F, and a large one null.
  Mat entries() const { return entries_; }
  /// |J|·sizes, or without entries an estimate from differences of F.
  Handle<Vec> magnitudes(Vec sizes) const;
  /// F's linearisation at x, taken at a point.
  Handle<Vec> linearised_at(Vec point) const;
  /// Moves x by about ±step. For each row, F's change over the change that J predicts, if that
  /// would lessen the imbalance and F falls far short of it. Otherwise 1.
  Handle<Vec> confirmed_shares(Vec step, Vec imbalances) const;

  /// F's own rounding error in each row. It shows as a miss of the linearisation over this step,
  /// which unlike that of curvature, a kink or a wrong J does not grow with the step.
  /// Null if a first sample `is_too_little` to be worth the others.
  Handle<Vec> noise(Vec step, const std::function<bool(Vec)>& is_too_little) const;

 private:
  Handle<Vec> moved(Vec step, double length, int draw) const;
  Handle<Vec> change_at(Vec point) const;
  Handle<Vec> greatest_miss(Vec step, double length, int first_draw, int end) const;
  Handle<Mat> differences() const;

  Mapping& function_;
  ConvexSet& set_;
  Vec x_, f_;
  Mat jacobian_;
  Handle<Mat> entries_;
};

/// |J||sizes|, over the entries that are finite.
Handle<Vec> magnitudes(Mat entries, Vec sizes);

}  // namespace arevi::accept
