#pragma once

#include <functional>
#include <string>
#include <vector>

#include "cli/mode.hpp"

namespace arevi::cli {

/// Starts MPI, and PETSc with these arguments, runs `work`, and ends both. An exception becomes one
/// line on standard error and ExitStatus::bad_input.
ExitStatus launch(std::vector<std::string> arguments, const std::function<ExitStatus()>& work);

}  // namespace arevi::cli
