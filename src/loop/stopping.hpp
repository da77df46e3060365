#pragma once

#include <functional>

#include "arevi/result.hpp"
#include "loop/scheme.hpp"

namespace arevi {

class ConvexSet;
class Mapping;

/// What a test will ask of a point, so that the method can tell which is the best and when to
/// finish.
struct Goal {
  double residual = 0;
  double row_error = 0;  ///< Zero if the test does not look at it.
  bool accepts_rounding = false;
};

/// Decides when a solve ends. It is asked at the start and after each iteration, on all ranks, and
/// must give them all the same answer.
class Stopping {
 public:
  virtual ~Stopping() = default;

  /// Called before the first test, with the problem that the iterates belong to. If the set has
  /// further constraints, `violation` gives the residual of those at a point.
  using Violation = std::function<double(Vec x)>;
  virtual void begin(Mapping& /*function*/, ConvexSet& /*set*/, const Violation& /*violation*/) {}

  /// Asked once, before the first test.
  virtual Goal goal(double /*initial_residual*/) const { return {}; }

  /// What is printed, recorded and tested for an iterate. For a reformulated problem, that is the
  /// iterate of the user's own.
  virtual Iterate present(const Iterate& iterate) { return iterate; }

  /// Reason::iterating to go on. At the start, the residual is infinite if F is not finite there.
  virtual Reason test(const Iterate& iterate) = 0;
};

/// Ends a solve that cannot succeed.
class Watchdog {
 public:
  virtual ~Watchdog() = default;

  /// Reason::iterating to go on. Asked after each iteration that has not ended the solve.
  virtual Reason inspect(const Iterate& iterate, const Trial& trial) = 0;
};

}  // namespace arevi
