// No option is ignored in silence.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/mode.hpp"

namespace arevi::cli {

/// A message if an option would have PETSc itself write a file, which nothing could keep from being
/// an input. Needs no PETSc.
std::optional<std::string> refusal_of_early_output(const CommandLine& command_line);

/// Throws for an option that is not the tool's, the solver's or of one of PETSc's families.
void refuse_unknown_options(const std::vector<Mode>& modes);

/// Throws for an option or a word that the chosen mode does not take.
void refuse_foreign_arguments(const std::vector<Mode>& modes, const Mode& chosen,
                              const CommandLine& command_line);

/// PETSc reads an option only when it needs it, so the rest are known only after the solve.
void report_unused_options();

}  // namespace arevi::cli
