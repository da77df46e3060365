// -are_checkpoint and -are_resume. A checkpoint holds the user's vectors, the multipliers of each
// constraint, and last how far its solve had come.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "loop/stopping.hpp"
#include "petsc/vector_file.hpp"
#include "sets/convex_set.hpp"
#include "solver/settings.hpp"

namespace arevi {

/// With this, a resumed solve aims at the tolerance of the first, and not at rtol times what was
/// left.
struct Advance {
  double first_residual = 0;
  double residual = 0;  ///< At the saved point.
};

/// The user's own vectors, for a solve whose unknowns z are made of them.
struct Parts {
  NamedVectors vectors;
  std::function<void(Vec z)> split, join;  ///< From z into the vectors, and back.
};

/// Whether -are_resume takes this file, given the problem that it was written for. Collective.
bool is_checkpoint(MPI_Comm comm, const std::string& path);

/// Saves the solves of one Engine, and resumes them. All calls are collective.
class Checkpoints {
 public:
  /// Writes x or the first part, in a format of the caller's own.
  using Writer = std::function<void(const std::string& path, Vec x, const Advance& advance)>;

  void write_by(Writer writer) { writer_ = std::move(writer); }

  /// For the next solve, whose start the caller has read from such a file.
  void continue_from(const Advance& advance) { resumed_ = advance; }

  /// While paused, solves neither resume nor save.
  void pause(bool is_paused) { is_paused_ = is_paused; }

  /// Whether the last checkpoint could not be written.
  bool has_failed() const { return has_failed_; }

  /// Resumes z and the set's multipliers if the settings say so, which they then no longer do. Runs
  /// `solve` under `stopping`, and saves its best point at intervals and at its end.
  Result watch(Settings& settings, ConvexSet& set, Vec z, const Parts* parts, Stopping& stopping,
               const std::function<Result(Stopping&)>& solve);

 private:
  class Watched;

  Writer writer_;
  std::optional<Advance> resumed_;
  bool has_failed_ = false, is_paused_ = false;
};

}  // namespace arevi
