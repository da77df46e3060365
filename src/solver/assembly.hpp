// From the settings to a scheme: the default method, or one of the paper's.
#pragma once

#include <memory>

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
std::unique_ptr<Scheme> assemble(const Settings& settings, const Ingredients& ingredients);

}  // namespace arevi
