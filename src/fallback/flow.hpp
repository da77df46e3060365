#pragma once

#include "fallback/stage.hpp"
#include "loop/plateau.hpp"

namespace arevi::fallback {

/// Goes where F pushes, even if the residual rises on the way: linearised proximal steps, which are
/// implicit Euler steps of length 1/λ on Wẋ = −F(x). If F is a gradient they lower its energy, and
/// so end at a stable state, as after a snap-through.
///
/// For a KKT system the energy is the augmented Lagrangian, whose penalties are the inverses of the
/// multipliers' shifts. The multipliers stay fixed during the search along a direction.
class Flow : public Stage {
 public:
  /// It gives up after `patience` directions along which the residual has not halved.
  Flow(const Ground& ground, Point start, int patience);

  bool step() override;
  double shift() const override { return shift_; }

 protected:
  /// λW, but with a ceiling on the multipliers, so that their penalties stay effective.
  Handle<Vec> shifts() const;

  /// A copy of v with zeros at the multipliers.
  Handle<Vec> without_multipliers(Vec v) const;

  /// Moves along a direction, which is null if none was found, and adapts λ. The linear solver must
  /// have the Jacobian that gave it. Returns false when it gives up.
  bool follow(Vec direction);

  bool has_moved() const { return has_moved_; }

 private:
  Handle<Vec> find_direction();
  double agreement() const;

  Handle<Vec> is_multiplier_;
  Point next_;
  int patience_;
  double shift_, first_size_ = 0;
  bool has_moved_ = true;
  Plateau plateau_{0.5};
};

}  // namespace arevi::fallback
