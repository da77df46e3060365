// What a diagnosis finds, and how it is put into words.
#pragma once

#include <string>
#include <vector>

#include "arevi/result.hpp"

namespace arevi {

/// A verified cause of a failure.
struct Finding {
  Reason reason;
  std::string cause;  ///< Names no index.
  std::string role;   ///< What the culprits are, such as "the proof rests on".
  std::vector<PetscInt> culprits;
};

/// A number to three digits.
std::string brief(double value);

/// Collective. The global indices of the few largest nonzero magnitudes, largest first. A NaN
/// counts as infinite, and of equals the first wins.
std::vector<PetscInt> weightiest(Vec v);

/// Collective. The components at the weightiest entries of `residual`.
std::vector<Component> worst_components(Vec x, Vec f, Vec residual);

/// The causes on one line, then a line for each list of culprits and for each component.
std::string compose_message(const std::vector<Finding>& findings,
                            const std::vector<Component>& worst);

}  // namespace arevi
