// The arevi tool: picks the mode that the arguments ask for, and runs it.
#include <algorithm>

#include "arevi/arevi.hpp"
#include "cli/ampl_keywords.hpp"
#include "cli/console.hpp"
#include "cli/help.hpp"
#include "cli/launch.hpp"
#include "cli/mode.hpp"
#include "cli/option_check.hpp"
#include "cli/output_check.hpp"
#include "petsc/text.hpp"

namespace arevi::cli {
namespace {

/// The first that is requested runs. If none is, the last says what it misses.
std::vector<Mode> all_modes() { return {traffic_mode(), ampl_mode(), affine_mode()}; }

ExitStatus solve(const CommandLine& command_line) {
  const std::vector<Mode> modes = all_modes();
  refuse_unknown_options(modes);
  const Mode& mode = *std::find_if(modes.begin(), modes.end() - 1, [&](const Mode& candidate) {
    return candidate.is_requested(command_line);
  });
  refuse_foreign_arguments(modes, mode, command_line);
  refuse_bad_outputs(mode);
  const ExitStatus status = mode.run(command_line);
  report_unused_options();
  return status;
}

ExitStatus inform(const CommandLine& command_line) {
  if (command_line.has("-version")) {
    print(text("arevi ", version(), "\n"));
  } else if (command_line.has("-v")) {
    print(text("arevi ", version(), ", ", ampl::reader_version(), "\n"));
  } else if (command_line.has("-")) {  // Typed as -=
    print(ampl::keyword_list());
  } else if (command_line.has("solver")) {
    print_solver_options();
  } else {
    print_usage(all_modes());
  }
  return ExitStatus::success;
}

ExitStatus run_tool(const CommandLine& command_line) {
  // PETSc must not see these, or it would add pages of its own.
  const std::vector<std::string>& arguments = command_line.arguments();
  bool asks = arguments == std::vector<std::string>{"-", ""};
  for (const char* flag : {"-help", "-h", "-?", "-version", "-v"}) asks |= command_line.has(flag);
  if (asks) return launch({}, [&] { return inform(command_line); });
  return launch(arguments, [&] { return solve(command_line); });
}

}  // namespace
}  // namespace arevi::cli

int main(int argc, char** argv) { return static_cast<int>(arevi::cli::run_tool({argc, argv})); }
