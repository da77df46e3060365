#pragma once

#include <functional>

#include "apps/traffic/equilibrium.hpp"
#include "arevi/result.hpp"

namespace arevi::traffic {

/// They hold for all rounds together.
struct Limits {
  double relative_gap = 0, absolute_gap = 0;
  PetscInt iterations = 0;
  double seconds = 0;  ///< Zero is no limit.
};

struct Outcome {
  Result result;  ///< Its residual is the relative gap.
  Assignment best;
  int rounds = 0;
};

/// Sees the start as round 0, and then each round, with the relative gap as the residual.
using Monitor = std::function<void(int round, const Iterate&)>;

/// Collective. Improves the flows until a limit is reached, or `is_interrupted` on some rank.
Outcome run_rounds(Equilibrium& equilibrium, const Limits& limits, const Monitor& monitor,
                   const std::function<bool()>& is_interrupted);

}  // namespace arevi::traffic
