// The arevi tool: picks the mode that the arguments ask for, and runs it.
#include <algorithm>

#include "arevi/arevi.hpp"
#include "cli/ampl_keywords.hpp"
#include "cli/console.hpp"
#include "cli/launch.hpp"
#include "cli/mode.hpp"
#include "cli/option_check.hpp"
#include "cli/output_check.hpp"
#include "petsc/handle.hpp"
#include "petsc/text.hpp"

namespace arevi::cli {
namespace {

/// The first that is requested runs. If none is, the last says what it misses.
std::vector<Mode> all_modes() {
  return {fclib_mode(), traffic_mode(), mps_mode(), ampl_mode(), affine_mode()};
}

ExitStatus solve(const CommandLine& command_line) {
  const std::vector<Mode> modes = all_modes();
  refuse_unknown_options(modes);
  const Mode& mode = *std::find_if(modes.begin(), modes.end() - 1, [&](const Mode& candidate) {
    return candidate.is_requested(command_line);
  });
  refuse_foreign_arguments(modes, mode, command_line);
  refuse_bad_outputs(mode, command_line);
  const ExitStatus status = mode.run(command_line);
  report_unused_options();
  return status;
}

/// One screen of 24 lines by 80 columns.
void print_usage(const std::vector<Mode>& modes) {
  print("arevi solves monotone variational inequalities, alone or under mpirun.\n");
  // The last mode is the default, and so comes first.
  for (auto mode = modes.rbegin(); mode != modes.rend(); ++mode) print(mode->usage);
  print(
      "\n"
      "-solution FILE     write the best point found\n"
      "-report FILE       write the summary as JSON\n"
      "-checkpoint FILE   save the best point for -start (-checkpoint_interval 60 s)\n"
      "-are_rtol 1e-8     tolerance on the natural residual, relative to the start's\n"
      "-are_monitor       print each iteration\n"
      "-help solver       list all -are_* options, and PETSc's -ksp_* and -pc_*\n"
      "-version           print the version\n"
      "Exit status: 0 converged, 1 not converged, 2 bad input or failed output.\n");
}

/// The -are_* and -ksp_* options, as PETSc lists them.
void print_solver_options() {
  // PETSc lists an option as it is read, so a solver has to read them.
  Handle<Mat> matrix;
  Handle<Vec> offset;
  check(MatCreateConstantDiagonal(PETSC_COMM_WORLD, 1, 1, PETSC_DETERMINE, PETSC_DETERMINE, 1,
                                  matrix.out()));
  check(MatCreateVecs(matrix, offset.out(), nullptr));
  Solver solver(Problem(Operator::affine(matrix, offset)));
  check(PetscOptionsSetValue(nullptr, "-help", nullptr));
  solver.set_from_options();
  check(PetscOptionsClearValue(nullptr, "-help"));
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
  if (const auto refusal = refusal_of_early_output(command_line))
    return launch({}, [&]() -> ExitStatus { throw Error(*refusal); });
  return launch(arguments, [&] { return solve(command_line); });
}

}  // namespace
}  // namespace arevi::cli

int main(int argc, char** argv) { return static_cast<int>(arevi::cli::run_tool({argc, argv})); }
