#pragma once

#include "arevi/result.hpp"
#include "loop/average.hpp"
#include "loop/candidates.hpp"
#include "loop/scheme.hpp"
#include "loop/stopping.hpp"

namespace arevi {

/// Moves the anchor as the trial's verdict says.
void follow(const Trial& trial, ConvexSet& set, Vec anchor);

/// ARE: K. Huang and S. Zhang, "An Approximation-Based Regularized Extra-Gradient Method for
/// Monotone Variational Inequalities". Every method is this loop, with its own Scheme.
class Loop {
 public:
  /// Starts from the best of the candidates. `iterate` is kept up to date for `stopping` to read.
  /// So is `average`, which a scheme that restarts needs.
  Loop(Scheme& scheme, Candidates& candidates, ConvexSet& set, Iterate& iterate,
       Average* average = nullptr);

  Reason run(Stopping& stopping, Watchdog* watchdog = nullptr);

  Vec anchor() const { return anchor_; }

 private:
  Trial make_trial();
  void move_anchor(const Trial& trial);
  Reason test(Stopping& stopping);

  Scheme& scheme_;
  Candidates& candidates_;
  ConvexSet& set_;
  Iterate& iterate_;
  Average* average_;
  Handle<Vec> anchor_;
  double began_;
};

}  // namespace arevi
