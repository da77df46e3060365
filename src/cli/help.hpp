#pragma once

#include <vector>

#include "cli/mode.hpp"

namespace arevi::cli {

/// One screen of 24 lines by 80 columns.
void print_usage(const std::vector<Mode>& modes);

/// The -are_* and -ksp_* options, as PETSc lists them.
void print_solver_options();

}  // namespace arevi::cli
