#pragma once

#include "loop/candidates.hpp"
#include "loop/stopping.hpp"

namespace arevi {

/// Ends a solve of arevi's own once every row is right to rounding error.
class AtRounding final : public Stopping {
 public:
  explicit AtRounding(PetscInt most_iterations) : most_iterations_(most_iterations) {}

  Goal goal(double /*initial_residual*/) const override { return Goal::rounding(); }
  Reason test(const Iterate& iterate) override {
    if (iterate.row_error == 0) return Reason::converged_rounding;
    return iterate.iterations < most_iterations_ ? Reason::iterating : Reason::max_iterations;
  }

 private:
  PetscInt most_iterations_;
};

}  // namespace arevi
