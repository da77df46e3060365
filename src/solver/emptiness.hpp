#pragma once

#include <optional>

#include "arevi/result.hpp"
#include "sets/convex_set.hpp"

namespace arevi {

/// Follows a solve that failed at x. If the set's added constraints can be shown to be
/// inconsistent, returns that finding. The user's multipliers then hold the least
/// violation, or zeros if that was not found. The set must have a standard form.
std::optional<Finding> prove_empty(ConvexSet& set, Vec x, PetscInt max_iterations);

}  // namespace arevi
