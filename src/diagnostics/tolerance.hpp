#pragma once

#include "arevi/result.hpp"

namespace arevi {

/// Reason::iterating unless the best point meets a tolerance.
inline Reason test_tolerances(const Iterate& iterate, double rtol, double atol) {
  if (iterate.residual <= atol) return Reason::converged_atol;
  if (iterate.residual <= rtol * iterate.initial_residual) return Reason::converged_rtol;
  return Reason::iterating;
}

}  // namespace arevi
