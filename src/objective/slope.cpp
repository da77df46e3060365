#include "objective/slope.hpp"

namespace arevi::objective {

// A convex function has Δ(4t) ≥ 4Δ(t), where Δ(t) = L(x + td) − L(x). A fall that grows sixfold
// three times running is neither that nor rounding error, so no estimate of the error is needed.
std::optional<Slope> slope_along(Lagrangian& lagrangian, const Point& centre, Vec direction,
                                 const std::function<bool(const Point&)>& is_feasible) {
  constexpr double first_length = 0x1p-48, last_length = 0x1p40, growth = 6;
  constexpr int needed_growths = 3;
  std::optional<Slope> slope;
  double last_change = 0;
  int growths = 0;
  for (double length = first_length; length <= last_length; length *= 4) {
    const Point point = lagrangian.at(centre.z, length, direction);
    const double change = point.lagrangian - centre.lagrangian;
    if (slope) {
      if (!(change < last_change) || (length > 1 && !is_feasible(point))) break;
      slope->longest = length;
    } else {
      if (std::isnan(change) || (length > 1 && change > 0)) break;
      growths = last_change < 0 && change < growth * last_change ? growths + 1 : 0;
      if (growths == needed_growths) slope = {copy_of(direction), length / 64, length, {}};
    }
    last_change = change;
  }
  return slope;
}

}  // namespace arevi::objective
