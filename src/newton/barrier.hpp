#pragma once

#include <vector>

#include "petsc/vector.hpp"
#include "sets/box.hpp"

namespace arevi {

/// The slack s and multiplier y of each finite bound, in an interior method. They stay positive,
/// and their products, whose sum is the gap, are driven to zero together.
///
/// Slacks are stored apart from x, or they would round to zero beside a large bound.
class Barrier {
 public:
  /// A Newton direction that aims at products s·y = target.
  struct Direction {
    Handle<Vec> step;
    std::vector<double> target, slack, multiplier;
    double reach = 0;  ///< The step length at which the first slack or multiplier is zero.
  };

  explicit Barrier(const Box& box);

  /// Over all ranks.
  double size() const { return total_; }
  double gap() const { return gap_; }

  /// Zero for the variables whose bounds coincide, and else one. Null if there is none.
  Vec mask() const { return mask_; }

  Direction new_direction() const;

  /// Moves x at least `margin` from its bounds, in W's units, and makes every product margin².
  void enter(Vec x, Vec weights, double margin);

  /// The margin from which the whole of a direction would fit.
  double margin_for(const Direction& direction, Vec weights) const;

  /// diagonal += y/s.
  void add_curvature(Vec diagonal) const;

  /// rhs += ±target/s.
  void add_targets(const Direction& direction, Vec rhs) const;

  /// Works out the rest of a direction from its step.
  void complete(Direction& direction) const;

  /// The gap that a step of this length would leave.
  double gap_after(const Direction& direction, double length) const;

  /// Gondzio's targets: those of `direction`, corrected for the products that a step of this length
  /// would leave far from `centre`.
  void recentre(const Direction& direction, double length, double centre,
                std::vector<double>& target) const;

  /// Steps from the accepted state and x to a tentative state and `next`.
  void try_step(const Direction& direction, double length, Vec x, Vec next);

  /// Lets the tentative multipliers of nearby bounds take up what they can of `miss`, within a
  /// factor of 3.
  void absorb(Vec miss, Vec weights);

  double tentative_gap() const;

  /// `gap` is the tentative gap.
  void accept(double gap);

  /// v −= ±y, with the accepted or the tentative multipliers.
  void subtract_multipliers(Vec v) const { subtract(multiplier_, v); }
  void subtract_tentative_multipliers(Vec v) const { subtract(next_multiplier_, v); }

  /// Puts on its bound each variable whose multiplier outweighs its slack.
  void round_to_bounds(Vec x, Vec weights) const;

 private:
  struct Bound {
    PetscInt index;
    double sign;  // s = sign·(x − value)
    double value;
  };

  void subtract(const std::vector<double>& multipliers, Vec v) const;

  const Box& box_;
  MPI_Comm comm_;
  std::vector<Bound> bounds_;
  std::vector<double> slack_, multiplier_, next_slack_, next_multiplier_;
  Handle<Vec> mask_;
  double total_ = 0, gap_ = 0;
};

}  // namespace arevi
