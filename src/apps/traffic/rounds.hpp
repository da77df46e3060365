#pragma once

#include <functional>

#include "apps/traffic/equilibrium.hpp"
#include "arevi/result.hpp"

namespace arevi::traffic {

/// When the rounds end, and who watches them. The limits hold for all rounds together.
struct Controls {
  double relative_gap = 0, absolute_gap = 0;
  PetscInt iterations = 0;
  double seconds = 0;  ///< Zero is no limit.
  std::function<bool()> is_interrupted;
  std::function<void(int round, const Iterate&)> monitor;  ///< The start is round 0.
};

struct Outcome {
  Result result;  ///< Its residual is the relative gap.
  Assignment best;
  int rounds = 0;
};

/// Collective. Improves the flows until a limit is reached, or some rank is interrupted.
Outcome run_rounds(Equilibrium& equilibrium, const Controls& controls);

}  // namespace arevi::traffic
