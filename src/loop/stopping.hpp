#pragma once

#include "arevi/result.hpp"
#include "loop/goal.hpp"
#include "loop/scheme.hpp"

namespace arevi {

class Candidates;

/// Decides when a solve ends. It is asked at the start and after each iteration, on all ranks, and
/// must give them all the same answer.
class Stopping {
 public:
  virtual ~Stopping() = default;

  /// Called before the first test. The candidates say whether their best point has converged.
  virtual void begin(Candidates& /*candidates*/) {}

  /// Asked before each test.
  virtual Goal goal(double /*initial_residual*/) const { return {}; }

  /// What is printed, recorded and tested for an iterate. For a reformulated problem, that is the
  /// iterate of the user's own.
  virtual Iterate present(const Iterate& iterate) { return iterate; }

  /// Reason::iterating to go on. At the start, the residual is infinite if F is not finite there.
  virtual Reason test(const Iterate& iterate) = 0;
};

/// The same test as another, for a subclass to add to.
class ForwardingStopping : public Stopping {
 public:
  explicit ForwardingStopping(Stopping& target) : target_(target) {}

  void begin(Candidates& candidates) override { target_.begin(candidates); }
  Goal goal(double initial_residual) const override { return target_.goal(initial_residual); }
  Iterate present(const Iterate& iterate) override { return target_.present(iterate); }
  Reason test(const Iterate& iterate) override { return target_.test(iterate); }

 private:
  Stopping& target_;
};

/// Ends a solve that cannot succeed.
class Watchdog {
 public:
  virtual ~Watchdog() = default;

  /// Reason::iterating to go on. Asked after each iteration that has not ended the solve.
  virtual Reason inspect(const Iterate& iterate, const Trial& trial) = 0;
};

}  // namespace arevi
