// What -are_monitor, -are_history and -are_check_monotone put out. Their calls of F are neither
// counted nor candidate answers, so a run is the same with them and without.
#pragma once

#include "loop/average.hpp"
#include "loop/stopping.hpp"
#include "operators/mapping.hpp"
#include "sets/convex_set.hpp"
#include "solver/history.hpp"

namespace arevi {

/// Prints and records each iterate, as far as asked, before it is tested.
class Reporting final : public Stopping {
 public:
  /// `history` may be null.
  Reporting(Stopping& stopping, bool prints, History* history, const Average& average,
            Mapping& function, ConvexSet& set);

  void begin(Candidates& candidates) override { stopping_.begin(candidates); }
  Goal goal(double initial_residual) const override { return stopping_.goal(initial_residual); }
  Reason test(const Iterate& own) override;

 private:
  double residual_at_average();

  Stopping& stopping_;
  bool prints_;
  History* history_;
  const Average& average_;
  Mapping& function_;
  ConvexSet& set_;
  Handle<Vec> point_, value_;
  double own_seconds_ = 0;  // Spent on the history, and left out of it.
};

/// Prints the least eigenvalue of the symmetric part of ∇F(x). `place` says what x is.
void report_monotonicity(Mapping& function, Vec x, const char* place);

}  // namespace arevi
