#pragma once

#include "newton/barrier.hpp"
#include "newton/state.hpp"

namespace arevi {

/// Damped Newton steps on F(x) + λW(x − c) = ±y, s·y = target: an interior method with Mehrotra's
/// and Gondzio's correctors, one factorisation a step. Without bounds it is Newton's method.
class InteriorStep {
 public:
  InteriorStep(NewtonPoint& point, const Box& box, LinearSolver& linear);

  Trial take(Vec anchor, double shift);

 private:
  using Direction = Barrier::Direction;

  /// Squared norms at a point.
  struct Measures {
    double residual = 0;     ///< Of F ∓ y.
    double subresidual = 0;  ///< Of F + λW(x − c) ∓ y.
    double searched = 0;     ///< Of that, plus the secant shift times the step.
    double distance = 0;     ///< Of x − c.
    double rounding = 0;     ///< Of the errors in evaluating F.
    double gap = 0;
  };

  void enter(double margin);
  bool is_jammed(const Measures& now);
  Trial enter_again(const Measures& now);
  void form_system(const Measures& now);
  bool solve_for(Direction& direction);
  bool correct(const Measures& now);
  Trial search(const Measures& now);
  bool is_acceptable(const Measures& now, const Measures& next, double length);
  Trial accept(const Measures& now, const Measures& next, double damping);
  Measures measure(Vec x, Vec unbalanced, double gap) const;
  Measures measure_here();
  Measures try_step(double length);
  void offer_rounded_point();

  NewtonPoint& point_;
  const Box& box_;
  LinearSolver& linear_;
  Barrier barrier_;
  Direction direction_, alternative_;
  Handle<Vec> diagonal_, descent_, rhs_, unbalanced_, residual_;
  Vec anchor_ = nullptr;
  double shift_ = 0, harmless_ = 0;
  int steps_ = 0, later_entries_ = 0;
  int blocked_steps_ = 0, spoilt_steps_ = 0;  // Lately: by the bounds, and by F's curvature.
};

}  // namespace arevi
