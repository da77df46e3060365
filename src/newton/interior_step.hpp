#pragma once

#include "newton/interior_point.hpp"

namespace arevi {

/// Damped Newton steps on F(x) + λW(x − c) = y and s∘y = target, where the slacks s and the
/// multipliers y stay inside their cones. Each takes one factorisation. On the whole space this is
/// Newton's method. The merit is √(‖F − y‖² + sᵀy).
class InteriorStep {
 public:
  /// The state is linearised.
  explicit InteriorStep(NewtonState& state);

  Step take(Vec anchor, double shift);

  /// How many variables the last step moved onto or off the faces that x is nearing.
  double face_changes() const { return point_.face_changes(); }

 private:
  /// Squared norms at a point.
  struct Measures {
    double residual = 0;     ///< Of F − y.
    double subresidual = 0;  ///< Of F + λW(x − c) − y.
    double searched = 0;     ///< Of that, plus the secant shift times the step.
    double distance = 0;     ///< Of x − c.
    double rounding = 0;     ///< Of the errors in evaluating F.
    double gap = 0;

    double merit() const { return std::sqrt(residual + gap); }
  };

  void enter(double margin);
  bool is_jammed(const Measures& now);
  void enter_again(const Measures& now);
  bool predict(const Measures& now);
  void search(const Measures& now, Step& step);
  bool is_acceptable(const Measures& now, const Measures& next, double length);
  void accept(const Measures& now, Measures next, Step& step);
  Measures measure(Vec x, Vec unbalanced, double gap) const;
  Measures measure_here();

  NewtonState& state_;
  InteriorPoint point_;
  Scratch::Loan descent_;     // −F − λW(x − c)
  Scratch::Loan unbalanced_;  // F − y
  Vec anchor_ = nullptr;
  double shift_ = 0;
  int steps_ = 0, later_entries_ = 0;
  int blocked_steps_ = 0;  // By the boundary, lately.
};

}  // namespace arevi
