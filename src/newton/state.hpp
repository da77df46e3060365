#pragma once

#include "linear/linear_solver.hpp"
#include "loop/subsolver.hpp"
#include "newton/secant_shift.hpp"
#include "operators/mapping.hpp"
#include "petsc/handle.hpp"

namespace arevi {

/// What is known of the variables' scales besides J. See LinearSolver::weigh.
struct ScaleHints {
  Handle<Vec> least_weights, loads;
};

/// The point at which Newton steps stand, with its value, Jacobian and scaling, and the next point
/// that they try.
class NewtonPoint {
 public:
  NewtonPoint(Mapping& function, LinearSolver& linear, Vec x, Vec f);

  MPI_Comm comm() const { return function_.comm(); }
  Vec x() const { return x_; }
  Vec f() const { return f_; }
  Vec next_x() const { return next_x_; }
  Vec next_f() const { return next_f_; }
  Vec secant_shift() const { return secant_.values(); }

  /// W. It changes only in linearise().
  Vec weights() const { return weights_; }

  /// Whether one Jacobian has predicted every value so far, up to rounding. It is then kept.
  bool is_affine() const { return is_affine_; }

  /// Gives the linear solver the Jacobian at x, unless it has it.
  void linearise();

  /// Asks for a new W with the next Jacobian. The guarantee needs one fixed norm in the end, so
  /// only so many requests are met.
  void renew_weights();

  /// Goes to x, where F is f, and forgets W and the secant shift.
  void restart(Vec x, Vec f, ScaleHints hints);

  void evaluate_next();

  /// Evaluates F at the next point only to make that a candidate answer.
  void offer_next() { function_.evaluate(next_x_, next_f_); }

  /// F(next) − F(x) − J·(next − x).
  Vec miss();

  /// The work that the miss does over the step, relative to that of the `residual` which the step
  /// was to remove, plus `slack`. Unlike a norm of F, it sees a step that flies past a saturation.
  double overshoot(Vec residual, double slack);

  /// A λ at which a residual of this size would not ask for a step far longer than that to next.
  double shift_for_next(double residual) const;

  /// A line search tells of each point that it refuses, and then of its end. That returns whether
  /// the secant shift has grown, as it may if the step was spoilt.
  void refuse_next(Vec residual) { secant_.observe(step_, miss(), residual, weights_); }
  bool conclude_search(bool was_spoilt, double fall = 1);

  void move_to_next();

  /// A trial at x, without its measures.
  Trial trial(double shift) const { return {x_, f_, weights_, shift}; }

  /// One that is not to be compared with the last, and that the anchor moves to.
  Trial fresh_trial(double shift) const;

 private:
  bool next_is_as_predicted();

  Mapping& function_;
  LinearSolver& linear_;
  Handle<Vec> x_, f_, next_x_, next_f_, weights_, step_, miss_;
  SecantShift secant_;
  ScaleHints hints_;
  bool is_affine_ = true, miss_is_known_ = false;
  bool is_linearised_ = false, has_moved_since_ = false, weights_are_due_ = false;
  int renewals_left_ = 400;
};

}  // namespace arevi
