// For modes that run the solver many times, so that the user's limits hold for all runs together.
#pragma once

#include "arevi/result.hpp"
#include "solver/settings.hpp"

namespace arevi::cli {

/// Overwrites the tolerances, the limits and the monitor with those that -are_* options give.
void read_limits(Settings& settings);

void add_counts(Counts& total, const Counts& more);

}  // namespace arevi::cli
