#pragma once

#include "newton/state.hpp"

namespace arevi {

/// The slacks s and multipliers y that go with the state's x, over all of the set's barriers, and
/// the predictor-corrector direction in which they move. Calls are collective.
class InteriorPoint {
 public:
  explicit InteriorPoint(NewtonState& state);

  /// How many cones there are, a bound counting as one. The whole space has none.
  double cones() const { return cones_; }

  /// sᵀy
  double gap() const { return gap_; }

  /// Zero for the variables that have no room to move, and one for the others.
  Vec mask() const { return mask_; }

  /// Starts anew: moves the next x at least `margin` inside, and centres y.
  void enter(double margin);

  /// Factors J + `diagonal` + the barriers' curvature, and solves for the step that would end with
  /// F's linearisation equal to y, and a gap of zero. `descent` is the right side without y, and
  /// lasts until correct() has returned. Both return false if the linear solver fails.
  bool predict(Vec diagonal, Vec descent, double shift, double residual_squared);

  /// Aims at a positive gap instead, by Mehrotra's rule and with Gondzio's correctors.
  bool correct(double residual_squared);

  /// How far the direction can be followed within the cones, and how far it should be.
  double reach() const { return direction_.reach; }
  double step_length() const { return length_of(direction_); }

  /// The margin from which the whole direction could be followed.
  double margin_needed() const;

  /// Follows the direction tentatively, to the state's next point, and evaluates F there.
  /// Returns the gap, and leaves F − y in `unbalanced`.
  double try_step(double length, Vec unbalanced);

  /// Takes that step, and the state's too.
  void accept();

  /// Turns the multipliers onto the normals of curved faces. Returns whether there are any.
  bool align();

  /// unbalanced ← F − y
  void imbalance(Vec unbalanced) const;

  /// Makes a candidate answer of x, rounded to the faces that it is nearing.
  void offer_rounded_point();

  /// How many variables that rounded, but not the time before, or the other way round.
  double face_changes() const { return face_changes_; }

 private:
  struct Direction {
    Scratch::Loan step;
    Barrier::Numbers target;  ///< For the products s∘y.
    Barrier::Pair change;
    double reach = HUGE_VAL;
  };

  Direction new_direction();
  double length_of(const Direction& direction) const;
  double gap_at(const Barrier::Pair& pair, double length) const;
  bool aim(double centre, const Barrier::Pair* predictor);
  bool solve_for(Direction& direction);
  bool is_mostly_error(Vec step, Vec rhs) const;

  NewtonState& state_;
  const Barriers& barriers_;
  std::size_t entries_;
  double cones_ = 0, to_boundary_ = 1, gap_ = 0, next_gap_ = 0;
  Barrier::Pair pair_, next_pair_;
  Direction direction_, alternative_;
  Scratch::Loan mask_;
  bool is_masked_;
  std::vector<bool> was_rounded_;
  double face_changes_ = 0;
  Vec descent_ = nullptr;
  double shift_ = 0, late_gap_ = 0;
  double harmless_ = 0, tolerable_ = 0;  // The residual that a linear solve aims at, and may leave.
};

}  // namespace arevi
