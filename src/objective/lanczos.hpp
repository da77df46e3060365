#pragma once

#include <petscvec.h>

#include <functional>
#include <vector>

#include "petsc/handle.hpp"

namespace arevi::objective {

/// An eigenvalue above minus this may be zero with rounding error.
inline constexpr double zero_curvature = 1e-12;

/// Lanczos's method for the least eigenvalue of a symmetric matrix whose entries are about 1. It
/// keeps no basis, and so runs a second time for the eigenvector. All calls are collective.
class Lanczos {
 public:
  using Product = std::function<void(Vec v, Vec image)>;

  /// Ends early once conjugate gradients would have converged on `start`. They cannot while a
  /// negative eigenvalue, in which `start` has a share, is still to be found.
  Lanczos(Product product, Handle<Vec> start, PetscInt most_steps);

  PetscInt steps() const { return static_cast<PetscInt>(diagonal_.size()); }
  /// Never below the least eigenvalue. Infinite if `start` is zero, and NaN if a product is.
  double least() const { return least_; }
  bool is_negative() const { return least_ < -zero_curvature; }
  /// If that is negative: a unit vector whose Rayleigh quotient is least().
  Handle<Vec> vector() const;

 private:
  /// Runs the recurrence for as long as visit(basis vector, diagonal entry, next coupling) holds.
  void run(const std::function<bool(Vec, double, double)>& visit) const;
  /// Those of T − shift·I, up to the first that is not positive.
  std::vector<double> pivots(double shift) const;
  double least_of_tridiagonal() const;

  Product product_;
  Handle<Vec> start_;
  std::vector<double> diagonal_, couplings_;  // Of the tridiagonal matrix T.
  double least_;
};

}  // namespace arevi::objective
