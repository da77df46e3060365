// From the settings to the parts of one of the paper's schemes.
#pragma once

#include "linear/linear_solver.hpp"
#include "loop/loop.hpp"
#include "operators/structure.hpp"
#include "petsc/warnings.hpp"
#include "solver/settings.hpp"

namespace arevi {

/// What the parts of one solve work with. All of it must outlive them.
struct Ingredients {
  Candidates& function;
  const Structure& structure;
  ConvexSet& set;
  LinearSolver& linear;
  Counts& counts;
  Warnings& warnings;
};

/// Fills in the choices that the settings leave open. Throws an Error that names any combination
/// that cannot work.
Parts paper_parts(const Settings& settings, const Ingredients& ingredients);

/// Extra-gradient with a backtracked step. It needs only values of F and projections.
Parts extragradient_parts(Candidates& function, ConvexSet& set);

}  // namespace arevi
