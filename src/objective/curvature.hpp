#pragma once

#include "objective/face.hpp"
#include "objective/lanczos.hpp"

namespace arevi::objective {

/// How long Lanczos's method may run. It is exact for a few hundred unknowns either way.
enum class Effort { quick, thorough };

struct Curvature {
  /// The least scaled eigenvalue that was found on the span of the face. If the Hessian is
  /// shown to be definite by its dominant diagonal, it is `low`. NaN if it is not finite.
  double least = 0;
  /// A direction of the face with dᵀ∇ₓ²L·d < 0. Null if none was found.
  Handle<Vec> direction;

  bool is_negative() const { return least < -zero_curvature; }
};

/// Collective. `curved` is 1 for the variables that may move and enter ∇ₓL, and else 0. The
/// caller does not care to tell curvatures above `low` apart.
Curvature curvature_on(const Face& face, const ScaledJacobian& jacobian, Vec curved, double low,
                       Effort effort);

}  // namespace arevi::objective
