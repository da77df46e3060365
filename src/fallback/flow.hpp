#pragma once

#include "fallback/stage.hpp"
#include "loop/plateau.hpp"

namespace arevi::fallback {

/// Goes where F pushes, even if the residual rises on the way: linearised proximal steps, which are
/// implicit Euler steps of length 1/λ on Wẋ = −F(x). If F is a gradient they lower its energy, and
/// so end at a stable state, as after a snap-through.
class Flow final : public Stage {
 public:
  /// It gives up after `patience` steps in which the residual has not halved.
  Flow(const Ground& ground, Point start, int patience);

  bool step() override;
  double shift() const override { return shift_; }

 private:
  bool find_direction(Vec direction);
  double agreement() const;

  Point next_;
  int patience_;
  double shift_ = 0.1, first_size_ = 0;
  bool has_moved_ = true;
  Plateau plateau_{0.5};
};

}  // namespace arevi::fallback
