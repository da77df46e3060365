#pragma once

#include <petscksp.h>

#include "apps/fclib/file.hpp"

namespace arevi::fclib {

/// Measures the natural-map error ‖r − P(r − û)‖/‖q‖. In global form, u and q are those of the
/// local form, found by solves with M. If M is singular there is no local form: the error then
/// includes the body's imbalance, and is relative to ‖(f, w)‖. The errors of joints are part of u,
/// and their offsets of q. They are taken with the multipliers in the data. All calls are
/// collective.
class Referee {
 public:
  /// Refers to the data.
  Referee(const ContactData& data, FrictionLaw law);

  /// What the error is relative to: 1, if that norm is zero.
  double scale() const { return scale_; }

  /// v is null in local form.
  double error(Vec r, Vec v) const;

  /// Corrects v so that Mv = Hr + f, unless M is singular.
  void balance(Vec r, Vec v) const;

  void velocities(Vec r, Vec v, Vec u) const;

 private:
  void factor_mass();
  Handle<Vec> imbalance(Vec r, Vec v) const;
  double joints_error(Vec v_or_r) const;
  double violation(Vec reactions, Vec velocities) const;

  const ContactData& data_;
  FrictionLaw law_;
  Handle<KSP> mass_;  // Null unless there is an M with an inverse.
  double scale_ = 0;
};

}  // namespace arevi::fclib
