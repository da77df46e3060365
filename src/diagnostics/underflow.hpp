#pragma once

#include <vector>

#include "arevi/result.hpp"
#include "operators/structure.hpp"
#include "petsc/handle.hpp"
#include "sets/box.hpp"

namespace arevi {

/// The same operator, but undefined where a row is zero only by underflow.
///
/// A row that fades as its variable grows, as a logit demand does, is exactly zero far enough out.
/// No test at that point can tell it from a solution. But on the way from the start it passes
/// through values like 1e-300, which a row that has a root or a flat part does not.
class UnderflowGuard final : public ForwardingMapping {
 public:
  /// The first point at which F is finite counts as the start. Without a box, it does nothing.
  UnderflowGuard(Mapping& target, const Box* box, Counts& counts);

  void evaluate(Vec x, Vec f) override;

 private:
  bool has_underflowed(Vec x, Vec f);

  /// The least size that is not zero among these rows, at this part of the way from the start to x.
  /// Infinite if they are all zero. With `clears`, rows of a usual size cease to be watched.
  double least_value(Vec x, double part, Vec rows, bool clears);

  const Box* box_;
  Counts& counts_;
  Handle<Vec> start_;
  std::vector<char> is_watched_;  // Not a row whose zeros are known to be true.
  double first_size_ = 0;         // The largest entry of the first point that is not zero.
};

}  // namespace arevi
