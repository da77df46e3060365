// No solve begins whose results would be lost, or would destroy an input. All calls are collective.
#pragma once

#include <string>
#include <vector>

#include "cli/mode.hpp"

namespace arevi::cli {

/// Throws for an output that cannot be written, or that would replace another file of the same run.
void refuse_bad_outputs(const Mode& mode, const CommandLine& command_line);

/// Throws for an output at this path, which is that of a file that no option names. `own_outputs`
/// are the options that the mode adds.
void refuse_outputs_at(const std::string& path, const std::vector<std::string>& own_outputs = {});

/// For an output that no option names. Throws if it cannot be written, or if it would replace one
/// of these inputs or an options file.
void refuse_bad_output(const std::string& path, std::vector<std::string> inputs,
                       const CommandLine& command_line);

}  // namespace arevi::cli
