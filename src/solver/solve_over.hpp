#pragma once

#include "solver/engine.hpp"

namespace arevi {

/// Runs the default method on the set as the user defined it. A set with constraints or cones is
/// lifted to its KKT system, but `stopping` and the result speak of the user's x alone.
Result solve_over(const SetDefinition& definition, Mapping& function, Vec x, Engine& engine,
                  Stopping& stopping);

/// Runs the engine on the set itself, for the schemes that work by projections.
Result solve_by_projections(const SetDefinition& definition, Mapping& function, Vec x,
                            Engine& engine, Stopping& stopping);

}  // namespace arevi
