#pragma once

#include <petscvec.h>

#include <memory>

#include "arevi/export.h"

namespace arevi {

class SetDefinition;

/// The closed convex set X. Copies are cheap, and share the vectors they were made from.
class AREVI_EXPORT Set {
 public:
  /// No constraint: the problem is F(x) = 0.
  static Set whole_space();

  /// lower ≤ x ≤ upper. A null vector, or an entry of size 1e20 or more, is no bound.
  /// The vectors are read at each solve, so they may change in place between solves.
  static Set box(Vec lower, Vec upper);

  /// The same bounds for every variable. A bound of size 1e20 or more is no bound.
  static Set uniform_box(PetscReal lower, PetscReal upper = PETSC_INFINITY);

 private:
  friend struct Access;
  explicit Set(std::shared_ptr<const SetDefinition> definition);

  std::shared_ptr<const SetDefinition> definition_;
};

}  // namespace arevi
