// The PETSc solvers that stand for each rung of the ladder.
#pragma once

#include <petscksp.h>

#include <string>

#include "linear/ladder.hpp"

namespace arevi {

struct Configuration {
  KSPType ksp = KSPGMRES;
  PCType pc = PCNONE;
  std::string package;  ///< Of a factorisation, or the type of the body's preconditioner.
  std::string name;
};

/// PETSc's own default.
Configuration default_configuration(MPI_Comm comm);

/// `package` is the user's choice for the top rung, or empty.
Configuration configuration_for(Rung rung, Mat matrix, bool symmetric, const std::string& package);

/// The package for the top rung if the usual one would be slow on this matrix, or else empty.
std::string better_package(Mat matrix, const Pattern& pattern);

/// Gives a PC this type, with arevi's defaults and then the user's options.
void configure(PC pc, const Configuration& configuration);

}  // namespace arevi
