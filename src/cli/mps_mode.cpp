// arevi FILE.mps, FILE.qps or FILE.sif: a linear or convex quadratic program.
#include <algorithm>
#include <filesystem>
#include <iomanip>

#include "apps/mps/optimiser.hpp"
#include "apps/mps/reader.hpp"
#include "cli/console.hpp"
#include "cli/mode.hpp"
#include "cli/output_check.hpp"
#include "cli/run.hpp"
#include "cli/series.hpp"
#include "cli/signals.hpp"
#include "formats/sheet.hpp"
#include "formats/write.hpp"
#include "petsc/errors.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi::cli {
namespace {

bool is_program(const std::string& word) {
  const std::string ending = formats::ending_of(word);
  return ending == ".mps" || ending == ".qps" || ending == ".sif";
}

/// The arguments that are no options. PETSc takes one that follows a switch for that one's value,
/// as in -are_monitor FILE.mps, which this undoes.
std::vector<std::string> words_of(const CommandLine& command_line) {
  std::vector<std::string> words = command_line.words();
  if (std::any_of(words.begin(), words.end(), is_program)) return words;
  const std::vector<std::string>& arguments = command_line.arguments();
  for (std::size_t k = 1; k < arguments.size(); ++k) {
    const auto follows = [&](const char* part) {
      return arguments[k - 1].find(part) != std::string::npos;
    };
    if (is_program(arguments[k]) &&
        (follows("_monitor") || follows("_view") || follows("_reason") || follows("_check") ||
         follows("-relax_integers"))) {
      check(PetscOptionsSetValue(nullptr, arguments[k - 1].c_str(), nullptr));
      words.push_back(arguments[k]);
    }
  }
  return words;
}

bool names_a_program(const CommandLine& command_line) {
  const std::vector<std::string> words = words_of(command_line);
  return !command_line.has("-AMPL") && std::any_of(words.begin(), words.end(), is_program);
}

mps::Optimiser read_program(const std::string& path) {
  MPI_Comm comm = PETSC_COMM_WORLD;
  PetscBool relaxes = PETSC_FALSE;
  check(PetscOptionsGetBool(nullptr, nullptr, "-relax_integers", &relaxes, nullptr));
  mps::Program program;
  collectively(comm, [&] {
    if (std::error_code ignored; std::filesystem::is_fifo(path, ignored))
      throw Error(path + ": a program must be a file, not a pipe: it may be read more than once");
    program = mps::parse_program([&] { return formats::LineReader::open(path); },
                                 relaxes ? mps::Integers::relaxed : mps::Integers::refused,
                                 rank_in(comm), size_of(comm));
  });
  for (const std::string& warning : program.warnings) complain("warning: " + warning);
  try {
    return {comm, std::move(program)};
  } catch (const Error& error) {
    throw Error(text(path, ": ", error.what()), error.code());
  }
}

mps::Verdict solve(mps::Optimiser& optimiser) {
  Series series;
  mps::Verdict verdict = optimiser.solve([&](Solver& solver) {
    solver.set_from_options();
    solver.add_monitor([&](const Iterate& iterate) { series.add(iterate); });
    solver.stop_when([](const Iterate&) { return stop_requested(); });
  });
  series.warn_of_failure();
  return verdict;
}

void save_named(Run& run, const char* option_name, const mps::Axis& axis, Vec values) {
  run.save(option_name, [&](const std::string& path) {
    const ReadView own(values);
    const auto name = [&, first = first_index(values)](std::size_t k) {
      return axis.names[first + k];
    };
    formats::write_named_values(PETSC_COMM_WORLD, path, {own.begin(), own.end()}, name);
  });
}

Report report_on(const mps::Optimiser& optimiser, const mps::Verdict& verdict) {
  Report report(verdict.result);
  PetscReal violation = 0;
  check(VecNorm(optimiser.violations(), NORM_INFINITY, &violation));
  report.add_count("variables", optimiser.columns().size());
  report.add_count("constraints", optimiser.rows().size());
  report.add_real("constraint_violation", violation);
  report.add_line("variables", text(optimiser.columns().size()));
  report.add_line("constraints",
                  text(optimiser.rows().size(), ": ",
                       violation > 0 ? "missed by at most " + scientific(violation) : "all met"));
  report.add_text("status", verdict.status);
  report.add_line("status", verdict.status);
  const bool has_value = verdict.result.reason != Reason::no_solution;
  const double objective = has_value ? optimiser.objective() : NAN;
  report.add_real("objective", objective);
  if (has_value) report.add_line("objective", text(std::setprecision(12), objective));
  return report;
}

ExitStatus solve_program(const CommandLine& command_line) {
  if (has_option("-checkpoint")) throw Error("-checkpoint does not apply to an MPS file");
  const std::vector<std::string> words = words_of(command_line);
  if (words.size() > 1) {
    throw Error(
        text("unexpected argument '", words[is_program(words[0]) ? 1 : 0], "'; see arevi -help"));
  }
  refuse_outputs_at(words[0], mps_mode().outputs);
  Run run;
  mps::Optimiser optimiser = read_program(words[0]);

  const mps::Verdict verdict = solve(optimiser);
  save_named(run, "-solution", optimiser.columns(), optimiser.point());
  save_named(run, "-multipliers", optimiser.rows(), optimiser.duals());
  if (has_option("-unique_multipliers")) {
    const bool is_solved = verdict.result.converged();
    save_named(run, "-unique_multipliers", optimiser.rows(),
               is_solved ? optimiser.mark_unique_duals() : vector_like(optimiser.duals()));
  }
  save_named(run, "-reduced_costs", optimiser.columns(), optimiser.reduced_costs());
  return run.finish(report_on(optimiser, verdict));
}

}  // namespace

Mode mps_mode() {
  Mode mode;
  mode.usage =
      "arevi X.mps|qps|sif [-multipliers Y] [-reduced_costs D] [-relax_integers]\n"
      "      [-unique_multipliers U]\n";
  mode.settings = {"-relax_integers"};
  mode.outputs = {"-multipliers", "-unique_multipliers", "-reduced_costs"};
  mode.takes_words = true;
  mode.is_requested = names_a_program;
  mode.run = solve_program;
  return mode;
}

}  // namespace arevi::cli
