// Why a solution may not be isolated. Each search is collective and costs a factorisation, and
// finds nothing in a large model.
#pragma once

#include <vector>

#include "apps/ampl/system.hpp"

namespace arevi::ampl {

/// The unknowns that can move together from z with no first-order effect on the conditions that
/// bind there.
std::vector<int> singular_unknowns(System& system, const Formulation& formulation,
                                   const std::vector<double>& z);

/// Unknowns that can all be multiplied by one factor, as prices can, which leaves each function as
/// it is or multiplies it too.
struct Homogeneity {
  std::vector<int> unknowns;
  std::vector<int> leaks;  ///< The few functions for which that is only nearly so.
};

Homogeneity find_homogeneity(System& system, const Formulation& formulation);

}  // namespace arevi::ampl
