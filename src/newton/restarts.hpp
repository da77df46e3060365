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
  Restarts(NewtonState& state, Candidates& candidates);

  /// A start that is far out leaves multipliers and free directions so large that rounding spoils
  /// the answer. So if P(0) is far better than the start, it takes the start's place.
  /// Returns whether the state has gone there. Only the first call tries.
  bool leave_far_start();

  /// Newton's method comes down an exponential by one unit a step, with rows that seem nearly
  /// right. Before each step: if P(0) is far better than where such a descent has got to, goes
  /// there.
  bool leave_steep_descent();

  /// After each step, with the λ for the next. Returns whether it has sent the state back.
  bool intervene(const Step& step, double shift);

  /// Goes back to the start for good, with the W that the bare method would have.
  void resign() { state_.restart(start_, start_value_, {}); }

 private:
  bool go_to_origin_if_better();
  bool go_to_origin_if_below(double size);
  ScaleHints hints_at(Vec point, Vec value) const;

  NewtonState& state_;
  Candidates& candidates_;
  Handle<Vec> start_, start_value_;
  double first_residual_;
  Plateau plateau_;
  bool has_tried_origin_ = false;
  int count_ = 0, steps_ = 0, failed_steps_ = 0;
};

}  // namespace arevi
