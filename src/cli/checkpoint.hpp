// A checkpoint is a solution file with one comment, which says how far its solve had come. With it,
// a resumed solve aims at the tolerance of the first, and not at rtol times what was left.
#pragma once

#include <petscvec.h>

#include <optional>
#include <string>

namespace arevi::cli {

struct Advance {
  double first_residual = 0;  ///< At the default start.
  double residual = 0;        ///< At the saved point.

  /// Whether the saved point has this residual now. If not, the problem is another one.
  bool agrees_with(double measured) const;
};

/// Collective.
void write_checkpoint(const std::string& path, Vec x, const std::optional<Advance>& advance);

/// Collective. Nothing, unless the path is that of a checkpoint.
std::optional<Advance> read_advance(MPI_Comm comm, const std::string& path);

}  // namespace arevi::cli
