#pragma once

#include <vector>

#include "diagnostics/finding.hpp"
#include "diagnostics/probe.hpp"

namespace arevi {

/// The first row of ∇F(x) that is not finite, or else the rows that contradict differences of F
/// near x. A row counts only if differences of two lengths agree with each other, so that neither
/// curvature, a kink nor rounding is taken for a mistake.
std::vector<Finding> find_wrong_jacobian(Probe& probe, Vec x);

}  // namespace arevi
