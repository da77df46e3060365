#include "solver/settings.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <limits>
#include <variant>

#include "arevi/error.hpp"
#include "petsc/errors.hpp"
#include "petsc/text.hpp"

namespace arevi {
namespace {

struct Option {
  const char* name;
  std::variant<PetscReal Settings::*, PetscInt Settings::*, bool Settings::*,
               std::string Settings::*>
      field;
  Audience widest;  // Audience::host if the plug-ins have it too.
  const char* help;
  const char* choices = nullptr;  // The words that it takes besides "auto", if only some.
};

const std::vector<Option>& options() {
  static const std::vector<Option> table{
      {"rtol", &Settings::rtol, Audience::library, "Natural residual to reach, over the start's"},
      {"atol", &Settings::atol, Audience::library, "Natural residual to reach"},
      {"max_it", &Settings::max_it, Audience::library, "Most iterations"},
      {"max_time", &Settings::max_time, Audience::host, "Most seconds, or 0 for no limit"},
      {"max_restarts", &Settings::max_restarts, Audience::host,
       "Most tries by other methods, if F is not monotone"},
      {"monitor", &Settings::monitor, Audience::host, "Print the residual, shift and kind of step"},
      {"converged_reason", &Settings::converged_reason, Audience::library, "Print why it ended"},
      {"view", &Settings::view, Audience::library, "Describe the method after each solve"},
      {"history", &Settings::history, Audience::host, "CSV file for the residuals and counts"},
      {"checkpoint", &Settings::checkpoint, Audience::host,
       "File for the best point and its multipliers"},
      {"checkpoint_interval", &Settings::checkpoint_interval, Audience::host,
       "Seconds between two checkpoints"},
      {"resume", &Settings::resume, Audience::host, "Checkpoint from which the next solve starts"},
      {"check_monotone", &Settings::check_monotone, Audience::host,
       "Print the least eigenvalue of the Jacobian's symmetric part"},
      {"disable", &Settings::disable, Audience::host,
       "Heuristics of the default method to switch off, with commas, or all"},
      {"multipliers", &Settings::multipliers, Audience::host,
       "Which multipliers to return, if they are not unique", "least any"},
      {"schedule", &Settings::schedule, Audience::host, "What follows a trial",
       "adaptive plain restart local optimistic"},
      {"order", &Settings::order, Audience::host, "The paper's p", "1 2 3"},
      {"model", &Settings::model, Audience::host, "What stands in for F",
       "taylor split outer inner user"},
      {"subsolver", &Settings::subsolver, Audience::host, "What solves the subproblem",
       "projection linear active_set interior newton ss2"},
      {"search", &Settings::search, Audience::host, "How SS1 finds the shift", "secular bisection"},
      {"subproblem_rtol", &Settings::subproblem_rtol, Audience::host,
       "Subproblem's residual to reach, over shift times step"},
      {"lipschitz", &Settings::lipschitz, Audience::host, "The paper's L_p, or 0 to estimate it"},
      {"mu", &Settings::mu, Audience::host, "Modulus of strong monotonicity, or 0 to estimate it"},
      {"distance", &Settings::distance, Audience::host,
       "Bound D on the start's distance from the solution, or 0 to estimate it"},
      {"epoch", &Settings::epoch, Audience::host,
       "Extra steps between restarts, or 0 to compute it"},
      {"alpha", &Settings::alpha, Audience::host,
       "Contraction that Algorithm 1's local steps need"},
  };
  return table;
}

/// The number that the whole of `value` spells, or NaN.
double number_in(const std::string& value) {
  const char* const end = value.data() + value.size();
  double number = 0;
  const auto [stop, error] = std::from_chars(value.data() + (value[0] == '+' ? 1 : 0), end, number);
  return error == std::errc() && stop == end ? number : std::nan("");
}

[[noreturn]] void refuse(const std::string& label, const std::string& value,
                         const std::string& expected) {
  throw Error(text(label, " needs ", expected, ", not \"", value, "\""), PETSC_ERR_ARG_OUTOFRANGE);
}

void parse(const std::string& label, const std::string& value, PetscReal& field) {
  const double number = number_in(value);
  if (!(number >= 0 && std::isfinite(number))) refuse(label, value, "a number that is 0 or more");
  field = number;
}

void parse(const std::string& label, const std::string& value, PetscInt& field) {
  const double number = number_in(value);
  if (!(number >= 0 && number <= std::numeric_limits<int>::max() && number == std::floor(number)))
    refuse(label, value, "a whole number that is 0 or more");
  field = static_cast<PetscInt>(number);
}

void parse(const std::string& label, const std::string& value, bool& field) {
  PetscBool flag = PETSC_TRUE;
  const QuietErrors quiet;
  if (!value.empty() && PetscOptionsStringToBool(value.c_str(), &flag) != compat::success)
    refuse(label, value, "true or false");
  field = flag == PETSC_TRUE;
}

void parse(const std::string& label, const std::string& value, std::string& field) {
  if (value.empty()) throw Error(label + " needs a value", PETSC_ERR_ARG_OUTOFRANGE);
  field = value;
}

bool is_among(const std::string& word, const std::string& words) {
  return word.find(' ') == std::string::npos &&
         (" " + words + " ").find(" " + word + " ") != std::string::npos;
}

void assign(Settings& settings, const Option& option, const std::string& label,
            const std::string& value) {
  if (option.choices && !is_among(value, text(automatic, " ", option.choices)))
    refuse(label, value, text("one of: ", automatic, " ", option.choices));
  std::visit([&](auto field) { parse(label, value, settings.*field); }, option.field);
  if (option.field == decltype(option.field)(&Settings::max_it)) settings.max_it_is_given = true;
}

std::string current_value(const Settings& settings, const Option& option) {
  return std::visit([&](auto field) { return text(std::boolalpha, settings.*field); },
                    option.field);
}

}  // namespace

bool Settings::names_a_scheme() const {
  return (schedule != automatic && schedule != "adaptive") || order != automatic ||
         model != automatic || subsolver != automatic || search != automatic;
}

void set_option(Settings& settings, const std::string& name, const std::string& value) {
  for (const Option& option : options())
    if (name == option.name) return assign(settings, option, "-are_" + name, value);
  throw Error("there is no option -are_" + name, PETSC_ERR_ARG_UNKNOWN_TYPE);
}

// PETSc's macros refer to the second parameter by this name.
void read_options(Settings& settings, compat::OptionItems PetscOptionsObject,
                  const std::string& stem, Audience audience) {
  settings.stem = stem;
  for (const Option& option : options()) {
    if (audience == Audience::host && option.widest != Audience::host) continue;
    const std::string label = "-" + stem + option.name;
    std::array<char, PETSC_MAX_PATH_LEN> value{};
    PetscBool given = PETSC_FALSE;
    const std::string help = option.choices ? text(option.help, ": ", option.choices) : option.help;
    check(PetscOptionsString(label.c_str(), help.c_str(), "arevi",
                             current_value(settings, option).c_str(), value.data(), value.size(),
                             &given));
    if (given) assign(settings, option, label, value.data());
  }
}

std::vector<std::string> option_names() {
  std::vector<std::string> names;
  for (const Option& option : options()) names.emplace_back(option.name);
  return names;
}

}  // namespace arevi
