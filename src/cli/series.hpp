// For modes that run the solver many times, so that the user's limits hold for all runs together.
#pragma once

#include <optional>

#include "arevi/result.hpp"
#include "cli/progress.hpp"
#include "solver/history.hpp"
#include "solver/settings.hpp"

namespace arevi::cli {

/// Overwrites the tolerances, the limits and the monitor with those that -are_* options give.
void read_limits(Settings& settings);

/// Lets signals stop the runs, shows their progress, and keeps one file of -are_history for them
/// all. It takes that option away from their solvers, each of which would begin the file again.
class Series {
 public:
  Series();

  void add(const Iterate& iterate);
  void warn_of_failure() const;

 private:
  Progress progress_;
  std::optional<History> history_;
};

}  // namespace arevi::cli
