#pragma once

#include "newton/state.hpp"

namespace arevi {

/// Semismooth Newton steps on the natural map of G(x) = F(x) + λW(x − c). Each goes to the face of
/// X on which P(x − W⁻¹G/(1 + λ)) lies, and solves G's linearisation within it. On a box these are
/// active-set steps. They keep a good start and end exactly on the boundary, but from afar they may
/// not converge. The merit is the natural residual in W's norm.
class ProjectedStep {
 public:
  /// Which point on the way to Newton's is accepted.
  enum class Search {
    whole,         ///< That point itself if F is affine, and else as for `slope`.
    any,           ///< That point, if F is finite there.
    halving,       ///< That point, if it halves the residual.
    backtracking,  ///< One that lowers the residual.
    slope,         ///< One that halves the residual, or where Fᵀ(step) has nearly risen to zero.
  };

  explicit ProjectedStep(NewtonState& state);

  /// The state is linearised. A null `anchor` is its point, and then the error is not measured.
  Step take(Vec anchor, double shift, Search kind, bool has_guess = false);

  /// Where to put a guess of the linearised problem's solution, which chooses the face, and the
  /// value of F's linearisation there.
  Vec guess() const { return target_; }
  Vec value_at_guess() const { return rhs_; }

  int steps() const { return steps_; }

  /// How many variables became held or free, in the last step and in the one before.
  double changes() const { return changes_; }
  double earlier_changes() const { return earlier_changes_; }

  /// The factor by which the merit fell in the last step.
  double last_fall() const { return last_fall_; }

  /// Makes the last step's Newton point the guess, as it was before its projection, and returns
  /// whether that step was whole. A multiplier that has gone negative then frees its row. Once it
  /// is clipped to zero, only noise would decide that.
  bool guess_last_target();

 private:
  void shifted_value(Vec x, Vec f, Vec g) const;
  double subresidual(Vec x, Vec f);
  void linearised_value(Vec x, Vec g);
  bool solve_on_face(double residual, bool rhs_is_shifted);
  void refine(Vec work);
  double norm_on_face(Vec f, Vec mask) const;
  bool solve_by_derivative();
  double search(Search kind, double residual);
  double shorten_by_slope(double length, bool is_finite);
  void measure_error(Step& step);

  NewtonState& state_;
  Scratch::Loan target_, rhs_, mask_;
  Handle<Mat> system_, shell_;  // Where only the projection's derivative is known.
  Vec anchor_ = nullptr;
  double shift_ = 0;
  int steps_ = 0;
  double changes_ = 0, earlier_changes_ = 0, last_fall_ = 1;
  bool was_whole_ = false;
};

}  // namespace arevi
