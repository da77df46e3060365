// From the settings to the parts of the loop.
#pragma once

#include <string>

#include "linear/linear_solver.hpp"
#include "method/loop.hpp"
#include "solver/settings.hpp"

namespace arevi {

/// Throws an Error that names any combination that cannot work.
Parts assemble(const Settings& settings, Candidates& function, ConvexSet& set,
               LinearSolver& linear);

/// One line for each part.
std::string describe(const Parts& parts);

}  // namespace arevi
