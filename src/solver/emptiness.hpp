#pragma once

#include <optional>
#include <string>

#include "arevi/result.hpp"
#include "sets/convex_set.hpp"

namespace arevi {

/// Follows a solve that failed at x. If the set's added constraints can be shown to be
/// inconsistent, returns a message that says so. The user's multipliers then hold the least
/// violation, or zeros if that was not found. The set must have a standard form.
std::optional<std::string> prove_empty(ConvexSet& set, Vec x, PetscInt max_iterations);

}  // namespace arevi
