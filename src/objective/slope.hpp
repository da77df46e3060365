#pragma once

#include <functional>
#include <optional>

#include "objective/lagrangian.hpp"

namespace arevi::objective {

/// A ray from a stationary point, on which the Lagrangian falls faster than a convex function can.
struct Slope {
  Handle<Vec> direction;
  double shortest = 0, longest = 0;  ///< The lengths of step between which it falls.
  Handle<Vec> weights;               ///< Of the Hessian that showed the direction.
};

/// Collective. Steps from `centre` along a direction, whose length should be about the variables'
/// size. A step much longer than that is taken only to a point that `is_feasible`.
std::optional<Slope> slope_along(Lagrangian& lagrangian, const Point& centre, Vec direction,
                                 const std::function<bool(const Point&)>& is_feasible);

}  // namespace arevi::objective
