#pragma once

#include <functional>
#include <optional>
#include <string>

#include "arevi/solver.hpp"
#include "cli/checkpoint.hpp"
#include "cli/mode.hpp"
#include "cli/progress.hpp"
#include "cli/report.hpp"

namespace arevi::cli {

/// What all modes do around a solve: progress, signals, -checkpoint, -solution, -report and the
/// summary. Make one before reading the input. All calls are collective.
class Run {
 public:
  /// Writes one file, or throws on all ranks.
  using Writer = std::function<void(const std::string& path)>;

  Run();

  /// The whole of a solve whose point is the user's: watches it, resumes if x came from a -start
  /// that is a checkpoint, and writes -solution and -checkpoint.
  Result solve(Solver& solver, Vec x);

  /// Shows the solver's progress, lets signals stop it, and saves checkpoints. `save_point` writes
  /// a point in the form that -start reads. The Run must outlive the solver's solves.
  void watch(Solver& solver, std::function<void(const std::string& path, Vec x)> save_point);

  /// Writes the file of an option such as "-solution", if that was given. A failure is reported and
  /// sets the exit status, but does not keep the other files from being written.
  void save(const std::string& option_name, const Writer& write);

  /// Prints the summary, and writes the report.
  ExitStatus finish(const Report& report, bool prints_summary = true);

 private:
  bool checkpoint_is_due(double seconds);
  bool attempt(const std::string& path, const Writer& write);

  Progress progress_;
  std::optional<std::string> checkpoint_;
  std::optional<Advance> advance_;
  double checkpoint_interval_;
  double last_checkpoint_ = 0;
  bool output_failed_ = false;
};

}  // namespace arevi::cli
