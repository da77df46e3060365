#include "apps/ampl/formulation.hpp"

#include <algorithm>

#include "petsc/noise.hpp"
#include "petsc/text.hpp"

namespace arevi::ampl {

std::vector<double> nudged(std::vector<double> z, const std::vector<Interval>& box,
                           double distance) {
  for (std::size_t i = 0; i < z.size(); ++i) {
    const auto [lower, upper] = box[i];
    z[i] = std::max(lower, std::min(z[i], upper));
    // Unequal steps, since differences of variables are often what is singular.
    const double length = (1 - noise(i) / 4) * std::min(std::abs(distance), (upper - lower) / 2);
    const double step = std::copysign(length, distance);
    z[i] += lower < z[i] + step && z[i] + step < upper ? step : -step;
  }
  return z;
}

std::string list_of(const std::vector<int>& indices, const std::function<std::string(int)>& name) {
  constexpr std::size_t most = 5;
  std::string list;
  for (std::size_t k = 0; k < std::min(indices.size(), most); ++k)
    list += (k > 0 ? ", " : "") + name(indices[k]);
  return indices.size() > most ? text(list, " and ", indices.size() - most, " more") : list;
}

}  // namespace arevi::ampl
