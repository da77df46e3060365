#pragma once

#include <limits>

#include "linear/matrix_traits.hpp"
#include "newton/state.hpp"
#include "sets/box.hpp"

namespace arevi {

/// The natural residual in W's units, where it does not depend on the scaling of the variables.
struct ScaledResidual {
  double norm = 0, largest = 0;
};
ScaledResidual scaled_residual(const Box& box, Vec x, Vec f, Vec weights);

/// Projected Newton steps: variables that F pushes past a bound go to it, and the others solve
/// their equations. They converge fast but not surely, so they go on only while the residual halves
/// every few steps. Where J's diagonal is strong, relaxation and coarse problems guess the set.
class ActiveSetStep {
 public:
  ActiveSetStep(NewtonPoint& point, const Box& box, LinearSolver& linear);

  /// The anchor is taken to be the point.
  Trial take(double shift);

  /// If not, the point is back at the best that these steps found.
  bool is_promising() const { return is_promising_; }

 private:
  void guess_target(double residual);
  void linearise_at_target();
  bool wants_coarse_guess() const;
  void hold_active_variables(double shift);
  bool solve_for_target(double residual);
  double search(double residual);
  void try_step(double length);
  void keep_score(double residual);

  NewtonPoint& point_;
  const Box& box_;
  LinearSolver& linear_;
  MatrixTraits traits_;
  Handle<Vec> target_, mask_, diagonal_, rhs_, step_, best_x_, best_f_;
  int steps_ = 0, idle_steps_ = 0, failed_steps_ = 0, restless_steps_ = 0, coarse_guesses_ = 0;
  double changes_ = 0, earlier_changes_ = 0;  // To the active set, in the last two steps.
  double last_fall_ = 0;                      // Of the residual, in the last step.
  bool is_promising_ = true;
};

}  // namespace arevi
