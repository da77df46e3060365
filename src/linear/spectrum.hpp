// The ends of a Jacobian's spectrum, by SLEPc. Options that begin with -are_eps_ tune it.
//
// Each result is empty if the matrix is not finite, has no rows, or has no transposed product.
#pragma once

#include <petscmat.h>

#include <optional>

namespace arevi {

/// A Rayleigh quotient, so the least eigenvalue is never above it.
struct Eigenvalue {
  double value = 0;
  double error = 0;  ///< An eigenvalue lies within this distance.
  double scale = 0;  ///< The typical size of ‖Jv‖/‖v‖, which sets that of rounding errors.

  bool proves_negative() const { return value < -1e-10 * scale; }
};

/// The least eigenvalue of (J + Jᵀ)/2, from at most about 1,500 products with each of J and Jᵀ.
std::optional<Eigenvalue> least_symmetric_eigenvalue(Mat jacobian, Vec eigenvector = nullptr);

/// ‖J‖₂, from below, to about a percent.
std::optional<double> spectral_norm(Mat jacobian);

}  // namespace arevi
