#pragma once

#include "arevi/result.hpp"
#include "loop/subsolver.hpp"

namespace arevi {

/// Ends a solve that cannot succeed.
class Watchdog {
 public:
  virtual ~Watchdog() = default;

  /// What an iteration did. It is told after the anchor has moved.
  struct Step {
    const Trial& trial;
    Verdict verdict;
    Vec anchor;
    bool shift_is_exhausted;
  };

  /// Reason::iterating to go on. Asked after each iteration that has not ended the solve.
  virtual Reason inspect(const Iterate& iterate, const Step& step) = 0;
};

}  // namespace arevi
