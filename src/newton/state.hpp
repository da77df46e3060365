#pragma once

#include <optional>

#include "linear/linear_solver.hpp"
#include "loop/candidates.hpp"
#include "newton/heuristics.hpp"
#include "newton/secant_shift.hpp"
#include "petsc/scratch.hpp"
#include "sets/convex_set.hpp"

namespace arevi {

/// What one step did. It leaves the state at its new point, and all else to the controller.
struct Step {
  enum class Outcome {
    moved,
    entered,     ///< It went further into the interior instead.
    no_descent,  ///< The line search refused every point.
    linear_failure,
  };

  Outcome outcome = Outcome::linear_failure;
  bool has_entered = false;    ///< It began by going into the interior.
  bool has_stiffened = false;  ///< The secant shift has grown.
  double damping = 1;          ///< The part of Newton's step that F's curvature allowed.
  double needed_shift = 0;     ///< After damping, about the λ that would have spared it.

  /// The merit, before and after: a norm of the problem's own residual, with no shift in it.
  double merit_before = HUGE_VAL, merit = HUGE_VAL;

  double distance = 0, error = HUGE_VAL;  ///< As in a Trial.

  bool has_failed() const { return outcome >= Outcome::no_descent; }
};

/// What is known of the variables' scales besides J: a floor for W, and the loads of `equilibrate`.
struct ScaleHints {
  Handle<Vec> least_weights, loads;
};

/// What all Newton steps share: the point x at which they stand, with F, J and W there, and the
/// next point, which a line search is trying.
class NewtonState {
 public:
  /// Starts from x, where F is f.
  NewtonState(Candidates& function, ConvexSet& set, LinearSolver& linear,
              const Heuristics& heuristics, Vec x, Vec f);

  MPI_Comm comm() const { return function_.comm(); }
  ConvexSet& set() const { return set_; }
  LinearSolver& linear() const { return linear_; }
  Scratch& scratch() { return scratch_; }
  bool allows(Heuristic heuristic) const { return heuristics_.allow(heuristic); }

  Vec x() const { return x_; }
  Vec f() const { return f_; }
  Vec next_x() const { return next_x_; }
  Vec next_f() const { return next_f_; }
  Vec secant_shift() const { return secant_.values(); }

  /// Takes the Jacobian at x, unless it has it. Those below hold from its first call on.
  void linearise();
  Mat jacobian() const { return jacobian_; }

  /// The diagonal of W. It changes only in linearise().
  Vec weights() const { return weights_; }

  /// Empty if steps must make do with the projection and its derivative.
  const Barriers& barriers() const { return barriers_; }

  /// Whether one Jacobian has predicted every value so far, up to rounding. It is then kept.
  bool is_affine() const { return is_affine_; }

  /// Asks for a new W with the next Jacobian.
  void renew_weights() { weights_are_due_ = allows(Heuristic::reweighting); }

  /// Gives the linear solver J + H. A change that is `slight` keeps a multigrid hierarchy.
  void set_system(const Curvature& curvature, bool is_masked, bool slight = false);

  /// The natural residual x − P(x − W⁻¹f) in W's norm, and its largest term.
  struct Residual {
    double norm = 0, largest = 0;
  };
  Residual residual(Vec x, Vec f);
  Residual residual();

  /// Goes to x, where F is f.
  void go_to(Vec x, Vec f);

  /// The same, and forgets W and the secant shift.
  void restart(Vec x, Vec f, ScaleHints hints);

  /// Gives the linear solver J and W again.
  void reclaim_linear_solver();

  /// Gives the variables inside their cones weights of their own, so that a flat row gets its whole
  /// Newton step. No extra step may follow.
  void free_inner_weights();

  void evaluate_next();
  void move_to_next();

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
  void refuse_next(Vec residual);
  bool conclude_search(bool was_spoilt, double fall = 1);

 private:
  void announce_barriers();
  void weigh(Vec least_weights, bool finds_loads);
  bool next_is_as_predicted();

  Candidates& function_;
  ConvexSet& set_;
  LinearSolver& linear_;
  const Heuristics& heuristics_;
  Handle<Vec> x_, f_, next_x_, next_f_, weights_;
  Scratch scratch_;
  std::optional<Scratch::Loan> step_, miss_;          // To the next point, once they are asked for.
  std::optional<Residual> residual_;                  // At x, likewise.
  Mat jacobian_ = nullptr, approximation_ = nullptr;  // They differ only in a Bordered body.
  PetscInt linearisations_ = 0;                       // The candidates' count when it was taken.
  Barriers barriers_;
  // The part of J with the cones, its copy with their curvature filled in, and J with that copy.
  Handle<Mat> uncurved_, curved_, curved_whole_, curved_approximation_;
  SecantShift secant_;
  ScaleHints hints_;
  bool is_affine_ = true, has_entries_ = false, has_moved_ = false, weights_are_due_ = false;
};

}  // namespace arevi
