// A checkpoint in text is a solution file with one comment, which says how far its solve had come.
#pragma once

#include <petscvec.h>

#include <optional>
#include <string>

#include "solver/checkpoints.hpp"

namespace arevi::cli {

/// Whether a checkpoint at this path is text. If not, the library writes it.
bool takes_text(const std::string& path);

/// Collective.
void write_text_checkpoint(const std::string& path, Vec x, const Advance& advance);

/// Collective. Nothing, unless the path is that of a checkpoint in text.
std::optional<Advance> read_advance(MPI_Comm comm, const std::string& path);

}  // namespace arevi::cli
