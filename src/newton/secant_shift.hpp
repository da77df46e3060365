#pragma once

#include "petsc/handle.hpp"
#include "petsc/vector.hpp"

namespace arevi {

/// A shift for each variable, added to the Newton matrix where F proved much steeper than J said.
///
/// One flat or degenerate row can spoil a whole step. Raising λ then slows all variables, while
/// this slows only those to blame. It fades when it is not needed.
class SecantShift {
 public:
  /// It is divided by `fade` in each iteration in which it does not grow.
  SecantShift(Vec x, double fade) : shift_(vector_like(x)), fade_(fade) {}

  Vec values() const { return shift_; }

  /// Learns from a step that was refused, where F differed by `miss` from its linearisation.
  /// `residual` is what the step was to remove, so any miss of that size is too much.
  void observe(Vec step, Vec miss, Vec residual, Vec weights);

  /// Ends an iteration. Returns whether the shift took up what was observed, as it does if asked.
  /// It fades at least as the square of the residual's `fall`, to keep Newton's rate.
  bool conclude(bool adopt, double fall);

 private:
  Handle<Vec> shift_;
  Handle<Vec> proposal_;  // Null until a step has been refused, as the shift is zero.
  double fade_;
  bool has_proposal_ = false;
};

}  // namespace arevi
