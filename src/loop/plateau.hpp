#pragma once

#include <petscsys.h>

#include <cmath>

namespace arevi {

/// Counts the iterations since a residual last fell by some factor.
class Plateau {
 public:
  explicit Plateau(double factor = 0.5, double level = HUGE_VAL) : factor_(factor), level_(level) {}

  /// Returns the new length.
  PetscInt record(double residual) {
    length_ = residual < factor_ * level_ ? 0 : length_ + 1;
    if (length_ == 0) level_ = residual;
    return length_;
  }

  PetscInt length() const { return length_; }

  /// The residual at which it began.
  double level() const { return level_; }

  /// True at the lengths `first`, twice that, and so on.
  bool is_due(PetscInt first) const {
    while (first < length_) first *= 2;
    return first == length_;
  }

 private:
  double factor_, level_;
  PetscInt length_ = 0;
};

}  // namespace arevi
