#pragma once

#include <petscvec.h>

#include <memory>
#include <vector>

#include "petsc/placement.hpp"

namespace arevi {

class Constraint;

/// A set as bounds, cones and constraints with multipliers. A ball is a cone whose height is fixed.
/// No variable has both a bound and a cone. Each vector has an entry for each variable.
struct StandardForm {
  /// The whole space.
  explicit StandardForm(Vec model);

  /// Collective. Takes over the form of some variables, of which this one has said nothing yet.
  void embed(StandardForm part, const Placement& placement);

  /// This rank's entries of `cone`.
  std::vector<PetscInt> cone_labels() const;
  void set_cone_labels(const std::vector<PetscInt>& labels) const;

  struct Block {
    std::shared_ptr<Constraint> constraint;
    std::vector<PetscInt> variables;  ///< Global indices, laid out as the constraint's x.
  };

  Handle<Vec> lower, upper;
  Handle<Vec> cone;    ///< The number of the variable's cone or ball, or −1.
  Handle<Vec> radius;  ///< That of its ball, or 0 in a cone.
  Handle<Vec> centre;
  Handle<Vec> is_first;  ///< 1 for one variable of each ball, and for the t of each cone.
  PetscInt cones = 0;    ///< Every number of a cone is less than this.
  std::vector<Block> blocks;

  /// Whether each cone's number is the index of a spare variable, whose equation says that it is 0.
  /// Newton steps use its row and column to stand for the cone's dense block.
  /// The Jacobian stores zeros in those places, and keeps its pattern while it is the same object.
  bool has_spares = false;
};

}  // namespace arevi
