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

  /// Reads -start into x. A checkpoint of the library's is left to the solve.
  void read_start(Vec x);

  /// Shows the solver's progress, lets signals stop it, and has it resume and save checkpoints. The
  /// Run must outlive the solver's solves, and the solver must live until `finish`.
  void watch(Solver& solver);

  /// Writes the file of an option such as "-solution", if that was given. A failure is reported and
  /// sets the exit status, but does not keep the other files from being written.
  void save(const std::string& option_name, const Writer& write);

  /// Prints the summary, and writes the report.
  ExitStatus finish(const Report& report, bool prints_summary = true);

 private:
  Progress progress_;
  double checkpoint_interval_;
  Checkpoints* checkpoints_ = nullptr;
  std::optional<Advance> advance_;  // Of a start that is a checkpoint in text.
  bool resumes_ = false, output_failed_ = false;
};

}  // namespace arevi::cli
