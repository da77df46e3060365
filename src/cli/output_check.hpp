// No solve begins whose results would be lost, or would destroy an input.
#pragma once

#include <string>

#include "cli/mode.hpp"

namespace arevi::cli {

/// Collective. Throws for an output that cannot be written, or that would replace another file of
/// the same run.
void refuse_bad_outputs(const Mode& mode);

/// Collective. Throws for an output at this path, which is that of a file that no option names.
void refuse_outputs_at(const std::string& path);

}  // namespace arevi::cli
