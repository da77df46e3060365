#pragma once

#include <memory>

#include "arevi/result.hpp"
#include "method/candidates.hpp"
#include "method/regularisation.hpp"
#include "method/schedule.hpp"
#include "method/stopping.hpp"
#include "method/watchdog.hpp"
#include "models/model.hpp"
#include "subsolvers/subsolver.hpp"

namespace arevi {

/// The choices that make a scheme out of the loop.
struct Parts {
  std::unique_ptr<Model> model;
  std::unique_ptr<Subsolver> subsolver;
  std::unique_ptr<Regularisation> regularisation;
  std::unique_ptr<Schedule> schedule;
};

/// ARE: K. Huang and S. Zhang, "An Approximation-Based Regularized Extra-Gradient Method for
/// Monotone Variational Inequalities". Every scheme is this loop, with its own Parts.
class Loop {
 public:
  /// Starts from the best of the candidates. `iterate` is kept up to date for `stopping` to read.
  Loop(Parts& parts, Candidates& candidates, ConvexSet& set, Iterate& iterate);

  Reason run(Stopping& stopping, Watchdog& watchdog);

 private:
  Verdict conclude(const Trial& trial);
  void move_anchor(const Trial& trial, Verdict verdict);
  Reason test(Stopping& stopping);

  Parts& parts_;
  Candidates& candidates_;
  ConvexSet& set_;
  Iterate& iterate_;
  Handle<Vec> anchor_, work_;
  double began_;
  bool anchor_has_moved_ = true;
};

}  // namespace arevi
