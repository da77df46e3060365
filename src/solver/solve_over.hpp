#pragma once

#include "solver/engine.hpp"

namespace arevi {

/// Runs the engine on the set as the user defined it.
Result solve_over(const SetDefinition& set, Mapping& function, Vec x, Engine& engine,
                  Stopping& stopping);

}  // namespace arevi
