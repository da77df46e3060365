#pragma once

#include <petscpc.h>

#include <optional>
#include <string>

namespace arevi::frontal {

/// Factors without pivoting, of equilibrated matrices that share one pattern with a full diagonal.
/// All calls but the last are collective.
///
/// A shifted monotone Jacobian has a positive definite symmetric part, so every order of
/// elimination meets only positive pivots. That fixes the order and all storage in advance. Digits
/// are lost where the skew part dwarfs the diagonal, so the factors serve as a preconditioner.
class Factors {
 public:
  enum class Kind {
    cholesky,  ///< The matrix is symmetric.
    ldlt,      ///< It is once some rows are negated, as in saddle points and KKT systems.
    lu,
  };

  virtual ~Factors() = default;

  virtual PCFailedReason factor(Mat matrix) = 0;
  virtual void solve(Vec rhs, Vec solution) = 0;
  virtual Kind kind() const = 0;

  /// In the lower factor.
  virtual double entries() const = 0;

  /// Whether a solve is known to be as good as refinement would make it.
  virtual bool is_stable() const { return false; }

  /// Who holds the factors, as the end of a phrase.
  virtual std::string place() const { return ""; }

  /// If they are factors of parts only: how many more solves until complete ones would have been
  /// cheaper.
  virtual std::optional<PetscInt> spare_solves() const { return std::nullopt; }

  /// The least size of a diagonal entry beside skew ones, from the next factorisation on.
  virtual void set_floor(double floor) { floor_ = floor; }

  /// A pivot of δ beside skew entries of 1 makes entries of 1/δ, and so errors of ε/δ.
  static constexpr double usual_floor = 1e-10;

 protected:
  double least_diagonal(Kind kind) const { return kind == Kind::cholesky ? 0 : floor_; }

 private:
  double floor_ = usual_floor;
};

}  // namespace arevi::frontal
