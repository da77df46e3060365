#pragma once

#include "arevi/result.hpp"
#include "derivatives/units.hpp"
#include "operators/mapping.hpp"
#include "sets/convex_set.hpp"

namespace arevi {

/// The relative error that rounding leaves in a point, and in each term of a value.
inline constexpr double rounding_of_terms = 2e-14;

[[noreturn]] void refuse_derivative(const char* cause);

/// An operator G at a point z, with its own copy of the Jacobian. All calls are collective.
struct Linearised {
  /// Each rank's unknowns begin with `own_variables` variables. The others are multipliers.
  void take_jacobian(Mapping& function, PetscInt own_variables, Counts& counts);

  /// A bound on the rounding error in each entry of the value.
  Handle<Vec> value_error() const;

  /// A solve gets by with an approximate Jacobian, but a derivative would be wrong. This throws an
  /// Error unless differences of G confirm the rows that the mask leaves free. Each unknown moves
  /// by a share of its extent, and stays in the set.
  void require_true_jacobian(Mapping& function, ConvexSet& set, Vec mask, Vec extents,
                             Counts& counts) const;

  Handle<Vec> z, value;
  Handle<Mat> jacobian{};
  Units units{};
};

}  // namespace arevi
