#pragma once

#include <petscvec.h>

#include "arevi/export.h"
#include "arevi/problem.hpp"

namespace arevi {

/// Whether a point solves a problem. Every rank gets the same.
struct Assessment {
  bool is_right = false;
  /// As in Result. It is 1 outside the set's bounds and cones, and where F is not finite.
  PetscReal row_error = 1;
  /// The variable whose row is most wrong. It is −1 if none is, as when only a constraint is
  /// missed.
  PetscInt worst = -1;
  /// The rows hold, but only because x is so large that rounding hides their constant terms.
  bool has_lost_loads = false;
};

/// The test that each of arevi's successes has passed, for any solver's answer: docs/answers.md.
/// The multipliers of added constraints are read from the vectors that the set was given.
///
/// A row may miss by `tolerance` times the size of its terms. Zero allows only rounding error.
AREVI_EXPORT Assessment assess(const Problem& problem, Vec x, PetscReal tolerance = 0);

}  // namespace arevi
