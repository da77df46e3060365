#pragma once

#include "linear/linear_solver.hpp"
#include "operators/mapping.hpp"
#include "petsc/handle.hpp"
#include "subsolvers/secant_shift.hpp"
#include "subsolvers/subsolver.hpp"

namespace arevi {

/// The point at which Newton steps stand, with its value, Jacobian and scaling, and the next point
/// that they try.
class NewtonPoint {
 public:
  NewtonPoint(Mapping& function, LinearSolver& linear, Vec x, Vec f);

  MPI_Comm comm() const { return function_.comm(); }
  /// Whether one Jacobian has predicted every value so far, up to rounding. It is then kept.
  bool is_affine() const { return is_affine_; }
  Vec x() const { return x_; }
  Vec f() const { return f_; }
  Vec next_x() const { return next_x_; }
  Vec next_f() const { return next_f_; }

  /// W. It changes only in linearise().
  Vec weights() const { return weights_; }

  /// Gives the linear solver the Jacobian at x, unless it has it.
  void linearise();

  /// Asks for a new W with the next Jacobian. The guarantee needs one fixed norm in the end, so
  /// only so many requests are met.
  void renew_weights();

  /// Goes to x, where F is f, and forgets W and the secant shift. Each attempt scales in another way.
  void restart(Vec x, Vec f, int attempt);

  void evaluate_next();

  /// Evaluates F at the next point only to make that a candidate answer.
  void offer_next() { function_.evaluate(next_x_, next_f_); }

  void move_to_next();

  /// F(next) − F(x) − J·(next − x), and next − x.
  Vec miss();
  Vec step() const { return step_; }

  /// The work that the miss does over the step, relative to that of the `residual` which the step
  /// was to remove, plus `slack`. Unlike a norm of F, it grows with a step far past a saturation.
  double overshoot(Vec residual, double slack);

  /// See SecantShift.
  Vec secant_shift() const { return secant_.values(); }
  void refuse_next(Vec residual) { secant_.observe(step_, miss(), residual, weights_); }
  bool conclude_search(bool was_spoilt);

  /// The λ at which a residual of this size asks for a step about as long as the one to next.
  double shift_for_last_step(double residual) const;

  /// A trial at x, without its measures.
  Trial trial(double shift) const { return {x_, f_, weights_, shift}; }

 private:
  bool next_is_as_predicted();

  Mapping& function_;
  LinearSolver& linear_;
  Handle<Vec> x_, f_, next_x_, next_f_, weights_, step_, miss_;
  SecantShift secant_;
  Handle<Vec> loads_, least_weights_;
  bool miss_is_known_ = false;
  bool is_affine_ = true, has_moved_ = false;  // The latter, since the Jacobian was taken.
  bool is_linearised_ = false, weights_are_due_ = false;
  int renewals_left_ = 400;
};

}  // namespace arevi
