#pragma once

#include "method/watchdog.hpp"
#include "operators/mapping.hpp"
#include "sets/convex_set.hpp"

namespace arevi {

class LinearSolver;

/// Watches one solve, ends it if it is hopeless, and says why it failed.
class Diagnosis final : public Watchdog {
 public:
  /// Calls of `function` from here are neither counted nor candidate answers.
  Diagnosis(Mapping& function, ConvexSet& set, LinearSolver& linear, double max_seconds);

  Reason inspect(const Iterate& iterate, const Step& step) override;

  /// Gives a result that has not converged its message.
  void explain(Result& result, const Iterate& last);

 private:
  double least_residual_ = HUGE_VAL;
  PetscInt idle_iterations_ = 0;  // Since the anchor or the best point last moved on.
};

}  // namespace arevi
