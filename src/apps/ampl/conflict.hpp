#pragma once

#include <functional>
#include <vector>

#include "apps/ampl/formulation.hpp"
#include "arevi/result.hpp"

namespace arevi::ampl {

/// Whatever a variable's value, its function must have a sign if it has one bound, and be zero if
/// it has none. These conditions cannot all have that.
struct Conflict {
  std::vector<int> unknowns;  ///< The worst first. Empty if no conflict was found.
  double shortfall = 0;       ///< The sum of their violations, where the sum of squares is least.
};

/// Collective. Minimises the violation from z. The minimum is local, so this is no proof.
Conflict find_conflict(Formulation& formulation, Share share, const std::vector<double>& z,
                       const std::function<bool()>& is_interrupted);

}  // namespace arevi::ampl
