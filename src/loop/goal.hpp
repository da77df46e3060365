// From the user's tolerances to what a point must achieve.
#pragma once

#include <algorithm>

#include "accept/accept.hpp"

namespace arevi {

struct Limits {
  double rtol = 1e-8, atol = 1e-50;
  bool are_default() const { return rtol == Limits().rtol && atol == Limits().atol; }
};

/// What the stopping test will ask of a point, so that the method knows when to polish and to stop.
struct Goal {
  double residual = 0;
  bool is_assessed = false;       ///< Whether the point must also pass accept::assess.
  bool accepts_rounding = false;  ///< Whether one that is right to rounding needs no such residual.
  Limits limits{0, 0};
  double initial_residual = 0;

  static Goal of(const Limits& limits, double initial_residual) {
    return {std::max(limits.atol, limits.rtol * initial_residual), true, limits.are_default(),
            limits, initial_residual};
  }
  /// Nothing less than rounding error.
  static Goal rounding() { return {0, true, true}; }

  /// Rows are held to rounding error, unless the user has asked for less: by an rtol above the
  /// default, or by an atol that this residual meets. An atol has units, so it counts only so far.
  accept::Tolerance tolerance_at(double present_residual) const {
    constexpr double leeway = 10, least_by_atol = 1e-7, most_by_atol = 1e-4;
    double of_terms = limits.rtol > Limits().rtol ? leeway * limits.rtol : 0;
    if (limits.atol > Limits().atol && present_residual <= limits.atol) {
      const double by_atol = initial_residual > 0 ? leeway * limits.atol / initial_residual : 0;
      of_terms = std::max(of_terms, std::clamp(by_atol, least_by_atol, most_by_atol));
    }
    return accept::Tolerance::of(of_terms);
  }
};

}  // namespace arevi
