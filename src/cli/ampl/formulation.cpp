#include "cli/ampl/formulation.hpp"

#include <algorithm>

#include "petsc/noise.hpp"

namespace arevi::ampl {

std::vector<double> nudged(std::vector<double> z, const std::vector<Interval>& box,
                           double distance) {
  for (std::size_t i = 0; i < z.size(); ++i) {
    const auto [lower, upper] = box[i];
    z[i] = std::max(lower, std::min(z[i], upper));
    // Unequal steps, since differences of variables are often what is singular.
    const double step = (1 - noise(i) / 4) * std::min(distance, (upper - lower) / 2);
    z[i] += z[i] + step < upper ? step : -step;
  }
  return z;
}

}  // namespace arevi::ampl
