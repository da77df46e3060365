#pragma once

#include "loop/at_rounding.hpp"
#include "solver/engine.hpp"

namespace arevi {

/// Solves a problem of arevi's own to rounding error, apart from the user's solver and options.
inline Result solve_aside(Mapping& function, ConvexSet& set, Vec z, const char* options_prefix,
                          PetscInt max_iterations) {
  Handle<KSP> ksp;
  check(KSPCreate(comm_of(z), ksp.out()));
  check(KSPSetOptionsPrefix(ksp, options_prefix));
  AtRounding stopping(max_iterations);
  return Engine(ksp).solve(function, set, z, stopping);
}

}  // namespace arevi
