#pragma once

#include "sets/box.hpp"
#include "subsolvers/newton_point.hpp"

namespace arevi {

/// The natural residual in W's units, where it does not depend on the scaling of the variables.
struct ScaledResidual {
  double norm = 0, largest = 0;
};
ScaledResidual scaled_residual(const Box& box, Vec x, Vec f, Vec weights);

/// Semismooth Newton steps on the natural residual: variables that F pushes past a bound go to it,
/// and the others solve their equations. They converge fast, but only from nearby.
class ActiveSetStep {
 public:
  ActiveSetStep(NewtonPoint& point, const Box& box, LinearSolver& linear);

  /// Moves the point if that lowers the scaled residual. The anchor is taken to be the point.
  Trial take(double shift);

 private:
  void hold_active_variables(double shift);

  NewtonPoint& point_;
  const Box& box_;
  LinearSolver& linear_;
  Handle<Vec> mask_, diagonal_, rhs_, step_;
};

}  // namespace arevi
