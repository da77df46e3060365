#pragma once

#include "loop/candidates.hpp"
#include "newton/state.hpp"

namespace arevi {

/// Notices when Newton steps have lost their way, and sends them back.
///
/// Where J is flat or degenerate, the W that it gives can be wrong by many orders of magnitude, and
/// the point then crawls or runs off. Restarts go to the start and to the best point in turn, and
/// take the scale of the variables from x and F in one of three ways.
class Restarts {
 public:
  /// The state is at the start.
  Restarts(NewtonState& state, const Candidates& candidates);

  /// After each step, with the λ for the next. Returns whether it has sent the state back.
  bool intervene(const Step& step, double shift);

 private:
  ScaleHints hints_at(Vec point, Vec value) const;

  NewtonState& state_;
  const Candidates& candidates_;
  Handle<Vec> start_, start_value_;
  double first_residual_;
  Plateau plateau_;
  int count_ = 0, failed_steps_ = 0;
};

}  // namespace arevi
