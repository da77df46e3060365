#pragma once

#include "linear/linear_solver.hpp"
#include "loop/loop.hpp"

namespace arevi {

/// The default method for this set. It starts from the best of the candidates.
Parts default_parts(Candidates& function, ConvexSet& set, LinearSolver& linear);

}  // namespace arevi
