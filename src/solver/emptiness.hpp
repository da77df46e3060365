#pragma once

#include <optional>
#include <string>

#include "sets/convex_set.hpp"

namespace arevi {

/// Minimises the violation of a set's added constraints, from x. If that shows them to be
/// inconsistent, returns a message that says so. The set must have a standard form.
std::optional<std::string> prove_empty(ConvexSet& set, Vec x, PetscInt max_iterations);

}  // namespace arevi
