// Solves with the factors. The vector x is by step.
#pragma once

#include "linear/direct/fronts.hpp"

namespace arevi::frontal {

/// x ← U⁻¹D⁻¹L⁻¹x. The work array is as long as the largest front.
void substitute(const Fronts& fronts, const double* lower, const double* upper, double* x,
                double* work);

}  // namespace arevi::frontal
