// For modes that run the solver many times, so that the user's limits hold for all runs together.
#pragma once

#include <optional>

#include "arevi/result.hpp"
#include "solver/history.hpp"
#include "solver/settings.hpp"

namespace arevi::cli {

/// Overwrites the tolerances, the limits and the monitor with those that -are_* options give.
void read_limits(Settings& settings);

/// One file of -are_history for all the runs. It takes the option away from their solvers, each of
/// which would begin the file again.
class SeriesHistory {
 public:
  SeriesHistory();

  void add(const Iterate& iterate);
  void warn_of_failure() const;

 private:
  std::optional<History> history_;
};

}  // namespace arevi::cli
