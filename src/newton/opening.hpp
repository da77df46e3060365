#pragma once

#include "linear/matrix_traits.hpp"
#include "loop/candidates.hpp"
#include "newton/projected_step.hpp"

namespace arevi {

/// The first phase: projected steps from the start, which an interior step would throw away. They
/// go on while the residual halves with each. On a box where J's diagonal is strong they get more
/// time, and relaxation and coarse problems guess the active set for them.
class Opening {
 public:
  /// The state is linearised.
  Opening(NewtonState& state, const Candidates& candidates);

  /// The anchor is taken to be the state's point.
  Step take(double shift);

  /// If so, the state is at a point from which to go on.
  bool is_over() const { return is_over_; }

 private:
  bool is_hopeless() const;
  bool guess_solution(Vec guess, Vec value);
  bool wants_coarse_guess() const;
  double share_moving_from_origin() const;
  void keep_score(const Step& step);

  NewtonState& state_;
  const Candidates& candidates_;
  ProjectedStep projected_;
  MatrixTraits traits_;
  Plateau plateau_, standstill_;
  int failed_steps_ = 0, restless_steps_ = 0;
  bool has_guessed_coarsely_ = false, is_over_ = false;
};

}  // namespace arevi
