#pragma once

#include "apps/traffic/equilibrium.hpp"
#include "arevi/result.hpp"

namespace arevi::traffic {

struct Outcome {
  Result result;  ///< Its residual is the relative gap.
  Assignment best;
  int rounds = 0;
};

/// Collective. Improves the flows until the gap or a limit of the -are_* options is reached.
Outcome run_rounds(Equilibrium& equilibrium);

}  // namespace arevi::traffic
