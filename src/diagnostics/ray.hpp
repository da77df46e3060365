#pragma once

#include <optional>

#include "diagnostics/finding.hpp"
#include "diagnostics/probe.hpp"

namespace arevi {

/// Whether x has drifted far from the start along a ray, as prices do that lack a numeraire:
/// doubling the variables that have grown leaves each row of f = F(x) as it is, or doubles it.
/// Evaluates nothing unless x has grown.
std::optional<Finding> find_ray(Probe& probe, Vec start, Vec x, Vec f);

}  // namespace arevi
