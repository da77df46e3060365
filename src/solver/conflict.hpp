#pragma once

#include <optional>

#include "diagnostics/finding.hpp"
#include "diagnostics/probe.hpp"

namespace arevi {

/// A solution on a box has Fᵢ ≥ 0 where xᵢ has no upper bound, and Fᵢ ≤ 0 where it has no lower.
/// This minimises the violation of those signs from x, and names the rows that remain, if they miss
/// by more than is `negligible`. The minimum is local, so it is no proof. Equations alone have such
/// minima too often, so one of the rows must be an inequality.
std::optional<Finding> find_conflict(Probe& probe, Vec x, double negligible);

}  // namespace arevi
