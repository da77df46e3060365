// What the findings of a diagnosis are made from.
#pragma once

#include <string>
#include <vector>

#include "arevi/result.hpp"

namespace arevi {

/// A number to three digits.
std::string brief(double value);

/// Collective. The global indices of the few largest nonzero magnitudes, largest first. A NaN
/// counts as infinite, and of equals the first wins.
std::vector<PetscInt> weightiest(Vec v);

/// Collective. The components at the weightiest entries of `residual`.
std::vector<Component> worst_components(Vec x, Vec f, Vec residual);

/// Gives a result these findings, and the culprits and the message that follow from them.
void record_findings(Result& result, std::vector<Finding> findings);

}  // namespace arevi
