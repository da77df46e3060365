#pragma once

#include <memory>

#include "arevi/result.hpp"
#include "loop/average.hpp"
#include "loop/candidates.hpp"
#include "loop/model.hpp"
#include "loop/regularisation.hpp"
#include "loop/schedule.hpp"
#include "loop/stopping.hpp"
#include "loop/subsolver.hpp"
#include "loop/watchdog.hpp"

namespace arevi {

/// The choices that make a scheme out of the loop.
struct Parts {
  std::shared_ptr<void> support;  ///< Whatever else the parts refer to. It is destroyed last.
  std::unique_ptr<Model> model;
  std::unique_ptr<Subsolver> subsolver;
  std::unique_ptr<Regularisation> regularisation;
  std::unique_ptr<Schedule> schedule;
  bool keeps_average = false;
  PetscInt usual_iterations = 0;  ///< The default limit, if the scheme needs one of its own.
};

/// ARE: K. Huang and S. Zhang, "An Approximation-Based Regularized Extra-Gradient Method for
/// Monotone Variational Inequalities". Every scheme is this loop, with its own Parts.
class Loop {
 public:
  /// Starts from the best of the candidates. `iterate` is kept up to date for `stopping` to read.
  /// So is `average`, which a schedule that restarts needs.
  Loop(Parts& parts, Candidates& candidates, ConvexSet& set, Iterate& iterate,
       Average* average = nullptr);

  Reason run(Stopping& stopping, Watchdog& watchdog);

 private:
  Trial make_trial();
  Verdict conclude(const Trial& trial);
  void move_anchor(const Trial& trial, Verdict verdict);
  Reason test(Stopping& stopping);

  Parts& parts_;
  Candidates& candidates_;
  ConvexSet& set_;
  Iterate& iterate_;
  Average* average_;
  Handle<Vec> anchor_, work_;
  double began_;
  bool anchor_has_moved_ = true;
};

}  // namespace arevi
