// arevi model.nl, or arevi stub -AMPL: a model from AMPL or Pyomo.
#include <algorithm>
#include <iomanip>

#include "apps/ampl/verdict.hpp"
#include "arevi/solver.hpp"
#include "cli/ampl_keywords.hpp"
#include "cli/console.hpp"
#include "cli/mode.hpp"
#include "cli/output_check.hpp"
#include "cli/run.hpp"
#include "cli/series.hpp"
#include "cli/signals.hpp"
#include "formats/fields.hpp"
#include "formats/input_file.hpp"
#include "formats/write.hpp"
#include "petsc/errors.hpp"
#include "petsc/reduction.hpp"

namespace arevi::cli {
namespace {

using ampl::Answer;
using ampl::Model;

bool ends_in_nl(const std::string& word) {
  return word.size() > 3 && word.substr(word.size() - 3) == ".nl";
}

/// The stub and the keywords. PETSc would take the one after a flag for that flag's value.
std::vector<std::string> words_of(const CommandLine& command_line) {
  const std::vector<std::string> plain = command_line.words();
  std::vector<std::string> words;
  auto next_plain = plain.begin();
  std::string previous;
  for (const std::string& word : command_line.arguments()) {
    const bool is_plain = next_plain != plain.end() && word == *next_plain;
    const bool is_freed = previous == "-AMPL" || previous == "-s" || ends_in_nl(word) ||
                          word.find('=') != std::string::npos;
    const bool is_path = previous == "-solution" || previous == "-report";
    if (is_plain) ++next_plain;
    if (is_plain || (is_freed && !is_path && word.rfind('-', 0) != 0)) words.push_back(word);
    previous = word;
  }
  return words;
}

bool names_a_model(const CommandLine& command_line) {
  if (has_option("-matrix")) return false;
  const std::vector<std::string> words = words_of(command_line);
  return command_line.has("-AMPL") ||
         (!words.empty() &&
          (ends_in_nl(words[0]) || formats::regular_file_size(words[0] + ".nl") >= 0));
}

/// Throws if an output would replace one of the model's files, or the .sol file cannot be written.
void protect_files(const std::string& stub, bool writes_sol, const CommandLine& command_line) {
  for (const char* suffix : {".nl", ".row", ".col"}) refuse_outputs_at(stub + suffix);
  if (!writes_sol) return;
  refuse_outputs_at(stub + ".sol");
  refuse_bad_output(stub + ".sol", {stub + ".nl", stub + ".row", stub + ".col"}, command_line);
}

void write_sol(const std::string& path, Model& model, Answer answer) {
  answer.message = text("arevi ", version(), ": ", answer.message);
  std::string bytes;
  collectively(PETSC_COMM_WORLD, [&] {
    if (rank_in(PETSC_COMM_WORLD) == 0) bytes = model.encode(answer);
  });
  formats::write_text(PETSC_COMM_WORLD, path, bytes);
}

template <class Name>
std::string table_of(const std::vector<double>& values, const Name& name) {
  std::string table;
  for (std::size_t k = 0; rank_in(PETSC_COMM_WORLD) == 0 && k < values.size(); ++k) {
    table += name(static_cast<int>(k)) + "\t";
    formats::append_real(table, values[k]);
    table += "\n";
  }
  return table;
}

/// Names a variable or a row that no value can satisfy.
std::string crossed_bounds(const Model& model) {
  const auto is_empty = [](const ampl::Interval& interval) {
    return !(interval.lower <= interval.upper) || interval.lower >= 1e20 || interval.upper <= -1e20;
  };
  for (std::size_t j = 0; j < model.bounds.size(); ++j)
    if (is_empty(model.bounds[j])) return model.variable_name(static_cast<int>(j));
  for (std::size_t i = 0; i < model.rows.size(); ++i)
    if (is_empty(model.rows[i].range)) return model.row_name(static_cast<int>(i));
  return "";
}

std::unique_ptr<ampl::Formulation> formulate(Model& model) {
  const ampl::Share share{rank_in(PETSC_COMM_WORLD), size_of(PETSC_COMM_WORLD)};
  std::unique_ptr<ampl::Formulation> formulation;
  collectively(PETSC_COMM_WORLD, [&] {
    if (!model.refusal.empty()) throw Error(model.refusal);
    formulation = (model.is_program ? ampl::as_program : ampl::as_complementarity)(model, share);
  });
  return formulation;
}

std::pair<Answer, ampl::Outcome> solve(Model& model, ampl::Formulation& formulation,
                                       const ampl::Limits& limits) {
  ampl::Outcome outcome;
  if (const std::string name = crossed_bounds(model); !name.empty()) {
    outcome.result.reason = Reason::no_solution;
    outcome.result.residual = outcome.result.initial_residual = HUGE_VAL;
    return {{ampl::infeasible, "infeasible: no value is within the bounds of " + name, {}, {}, {}},
            outcome};
  }
  ampl::System system(PETSC_COMM_WORLD, formulation, model.is_linear);
  Series series;
  outcome = ampl::solve(system, formulation, limits,
                        {[&](const Iterate& iterate) { series.add(iterate); }, stop_requested});
  series.warn_of_failure();
  return {ampl::verdict(model, formulation, system, outcome), outcome};
}

Report report_on(Model& model, const Answer& answer, const ampl::Outcome& outcome) {
  Result result = outcome.result;
  // The summary says of a success what the message's first line does.
  result.message = answer.code == ampl::solved ? answer.remarks : answer.message;
  // A model is seldom meant to be monotone.
  if (result.reason == Reason::not_monotone) result.reason = Reason::stalled;
  result.worst.clear();  // Their indices are not the model's.
  result.culprits.clear();
  Report report(result);
  report.add_count("restarts", outcome.restarts);
  report.add_line("restarts", text(outcome.restarts));
  report.add_count("solve_result_num", answer.code);
  if (model.is_program && !answer.values.empty()) {
    report.add_real("objective", model.value(Model::objective));
    report.add_line("objective", text(std::setprecision(12), model.value(Model::objective)));
  }
  return report;
}

/// Gives the values to the screen and to the file of -solution.
void present(Run& run, const Model& model, const Answer& answer, const ampl::Keywords& keywords) {
  const auto name = [&](std::size_t j) { return model.variable_name(static_cast<int>(j)); };
  if (keywords.prints_values) print(table_of(answer.values, name));
  if (keywords.prints_duals)
    print(table_of(answer.duals, [&](int i) { return model.row_name(i); }));
  run.save("-solution", [&](const std::string& path) {
    const std::vector<double> none;
    formats::write_named_values(PETSC_COMM_WORLD, path,
                                rank_in(PETSC_COMM_WORLD) == 0 ? answer.values : none, name);
  });
}

ExitStatus solve_model(const CommandLine& command_line) {
  if (has_option("-checkpoint"))
    throw Error("-checkpoint does not apply to an .nl file, which holds its own start");
  has_option("-s");  // ASL's flag for wantsol=1, which is the default.
  // A modelling system learns the outcome from the .sol file, and reads that only after status 0.
  const bool is_for_ampl = has_option("-AMPL");
  const std::vector<std::string> words = words_of(command_line);
  if (words.empty()) throw Error("-AMPL needs a model: arevi stub -AMPL");
  const ampl::Keywords keywords = ampl::read_keywords({words.begin() + 1, words.end()});
  const std::string& name = words.front();
  const std::string stub = ends_in_nl(name) ? name.substr(0, name.size() - 3) : name;
  const bool writes_sol = is_for_ampl || keywords.writes_sol;
  Run run;
  std::unique_ptr<Model> model;
  collectively(PETSC_COMM_WORLD, [&] { model = ampl::read_model(stub); });
  protect_files(stub, writes_sol, command_line);

  std::unique_ptr<ampl::Formulation> formulation;
  try {
    formulation = formulate(*model);
  } catch (const Error& refusal) {
    if (!is_for_ampl) throw Error(text(name, ": ", refusal.what()));
    complain(refusal.what());
    write_sol(stub + ".sol", *model, {ampl::failure, refusal.what(), {}, {}, {}});
    return ExitStatus::success;
  }
  for (std::size_t i = 0; keywords.prints_pairs && i < formulation->box.size(); ++i)
    print(formulation->describe(static_cast<int>(i)) + "\n");

  const auto [answer, outcome] = solve(*model, *formulation, keywords.limits);
  present(run, *model, answer, keywords);
  const ExitStatus status = run.finish(report_on(*model, answer, outcome), keywords.prints_summary);
  if (writes_sol) write_sol(stub + ".sol", *model, answer);
  return is_for_ampl ? ExitStatus::success : status;
}

}  // namespace

Mode ampl_mode() {
  Mode mode;
  mode.usage =
      "arevi model.nl [-AMPL] [keyword=value ...]\n"
      "    A model from AMPL or Pyomo. Writes model.sol; -= lists the keywords.\n";
  mode.settings = {"-AMPL", "-s"};
  mode.takes_words = true;
  mode.is_requested = names_a_model;
  mode.run = solve_model;
  return mode;
}

}  // namespace arevi::cli
