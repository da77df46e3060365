#pragma once

#include <petscvec.h>

#include "petsc/block_matrix.hpp"
#include "sets/box.hpp"

namespace arevi {

/// Constraints on x, as the KKT system has them. Their multipliers y lie in a box, and the operator
/// of (x, y) is (F(x) + force, value). Its part from here is monotone. All calls are collective.
class Constraint {
 public:
  virtual ~Constraint() = default;

  virtual const Box& multiplier_bounds() const = 0;
  virtual bool is_affine() const = 0;

  /// Whether the user added it to a set. If not, the set's own projection enforces it.
  virtual bool is_added() const { return true; }

  /// The multipliers to start from, at an x where F is f.
  virtual void guess(Vec x, Vec f, Vec y) = 0;

  virtual void evaluate(Vec x, Vec y, Vec force, Vec value) = 0;

  /// Adds the derivative of (force, value), given where x and y lie.
  virtual void linearise(Vec x, Vec y, BlockMatrix& matrix, const Placement& variables,
                         const Placement& multipliers) = 0;

  /// How far y and the value are from feasible and complementary.
  virtual double residual(Vec y, Vec value) = 0;

  /// Hands y to the user.
  virtual void publish(Vec /*y*/) {}

  /// The user's index for one of this rank's multipliers.
  virtual PetscInt row_of(PetscInt multiplier) const {
    return first_index(multiplier_bounds().lower()) + multiplier;
  }
};

}  // namespace arevi
