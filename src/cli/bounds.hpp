// Lower and upper bounds as options give them. All calls are collective.
#pragma once

#include <petscvec.h>

#include <string>

#include "cli/report.hpp"
#include "petsc/handle.hpp"

namespace arevi::cli {

/// No bound is ±PETSC_INFINITY.
struct Bounds {
  Handle<Vec> lower;
  Handle<Vec> upper;
};

/// Each option is a number, a file or absent. Throws if the bounds cross.
Bounds read_bounds(const std::string& lower_option, const std::string& upper_option, Vec model);

/// Adds to the report how many entries of x there are, and how many equal each bound.
void report_bounds(Report& report, const Bounds& bounds, Vec x);

}  // namespace arevi::cli
