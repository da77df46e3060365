#pragma once

#include "loop/candidates.hpp"
#include "newton/projected_step.hpp"
#include "operators/structure.hpp"

namespace arevi {

/// The opening for an operator that brings a relaxation of its own. Each projected step is taken
/// whole, and sweeps mend the faces that it guessed wrong. The pair may raise the residual
/// somewhat. If it does worse, and further pairs do not mend that, λ rises and only sweeps count.
/// Without sweeps, every step stands.
///
/// A step comes first, as it moves all variables at once. Sweeps from the start would load the
/// contacts one by one, and tip a body that could stick into a solution in which it slides.
class RelaxedOpening {
 public:
  /// The state is linearised. It bears at least `patience` steps that do not halve the residual.
  RelaxedOpening(NewtonState& state, const Candidates& candidates, Structure::Relaxation relax,
                 int patience);

  /// The anchor is taken to be the state's point.
  void take();

  /// The λ of the last step.
  double shift() const { return last_shift_; }

  /// If so, the state is at a point from which to go on.
  bool is_over() const { return is_over_; }

 private:
  double sweep(PetscInt batches);
  void follow_with_sweeps(double bound);
  double step_and_sweep(double shift);
  void mend(double before);
  void try_step();
  void adapt_shift(double fall, double step_rise);

  NewtonState& state_;
  const Candidates& candidates_;
  Structure::Relaxation relax_;
  ProjectedStep projected_;
  double shift_, last_shift_ = 0;
  double residual_;
  Plateau plateau_;
  int patience_;
  bool has_sweeps_ = false, is_over_ = false;
};

}  // namespace arevi
