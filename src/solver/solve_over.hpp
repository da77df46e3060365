#pragma once

#include "solver/engine.hpp"

namespace arevi {

/// The paper's schemes project onto X itself, where the default method may reformulate it.
bool works_by_projections(const Settings& settings, const Mapping& function);

/// Runs the engine on a set as the user defined it. For the default method, one with constraints or
/// cones is lifted to its KKT system, but `stopping` and the result speak of the user's x alone.
/// Checkpoints hold x, or the parts that it is made of.
Result solve_over(ConvexSet& set, Mapping& function, Vec x, Engine& engine, Stopping& stopping,
                  const Parts* parts = nullptr);

}  // namespace arevi
