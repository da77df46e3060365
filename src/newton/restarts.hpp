#pragma once

#include <cmath>

#include "newton/state.hpp"
#include "sets/box.hpp"

namespace arevi {

/// Notices when Newton steps have lost their way, and sends them back.
///
/// Where J is flat or degenerate, the W that it gives can be wrong by many orders of magnitude, and
/// the point then crawls or runs off. Restarts go to the start and to the best point in turn, and
/// take the scale of the variables from x and F in one of three ways. They are few, and each is
/// more patient than the last, so the guarantee stands.
class Restarts {
 public:
  /// The point is at the start.
  Restarts(NewtonPoint& point, const Box& box);

  /// After each trial. Returns whether it has sent the point back.
  bool intervene(const Trial& trial);

 private:
  struct Place {
    Handle<Vec> x, f;
  };

  bool is_lost(const Trial& trial);
  ScaleHints hints_at(const Place& place) const;

  NewtonPoint& point_;
  const Box& box_;
  Place start_, best_;  // The latter is empty until there is a better point.
  double least_residual_, milestone_ = HUGE_VAL;
  int count_ = 0, idle_steps_ = 0, failed_steps_ = 0;
};

}  // namespace arevi
