#include "cli/ampl_keywords.hpp"

#include <algorithm>
#include <cstdlib>
#include <iomanip>
#include <limits>
#include <string_view>

#include "cli/command_line.hpp"
#include "cli/console.hpp"
#include "cli/series.hpp"
#include "cli/spelling.hpp"
#include "formats/fields.hpp"
#include "petsc/text.hpp"

namespace arevi::ampl {
namespace {

using Assignment = std::pair<std::string, std::string>;

double amount(const Assignment& given) {
  const double number = formats::parse_real(given.second).value_or(-1);
  if (number >= 0 && std::isfinite(number)) return number;
  throw Error(
      text(given.first, " needs a number, zero or more, not ", formats::in_quotes(given.second)));
}

double count(const Assignment& given) {
  if (formats::parse_integer(given.second).value_or(-1) >= 0) return amount(given);
  throw Error(text(given.first, " needs a whole number, zero or more, not ",
                   formats::in_quotes(given.second)));
}

bool answer(const Assignment& given) {
  const std::string word = formats::lower_case(given.second);
  if (word == "yes" || word == "true" || word == "on" || word == "1") return true;
  if (word == "no" || word == "false" || word == "off" || word == "0") return false;
  throw Error(text(given.first, " needs yes or no, not ", formats::in_quotes(given.second)));
}

struct Keyword {
  const char* name;
  const char* help;
  void (*apply)(Keywords& keywords, const Assignment& given);
};

const std::vector<Keyword>& table() {
  using Given = const Assignment&;
  static const std::vector<Keyword> keywords{
      {"convergence_tolerance", "natural residual to reach (rounding error)",
       [](Keywords& k, Given given) { k.limits.tolerance = amount(given); }},
      {"major_iteration_limit", "most iterations, over all restarts",
       [](Keywords& k, Given given) { k.limits.iterations = count(given); }},
      {"output", "yes or no: print the summary (yes)",
       [](Keywords& k, Given given) { k.prints_summary = answer(given); }},
      {"restart_limit", "most restarts (30)",
       [](Keywords& k, Given given) { k.limits.restarts = count(given); }},
      {"show_pairs", "yes or no: list each condition with its variable (no)",
       [](Keywords& k, Given given) { k.prints_pairs = answer(given); }},
      {"time_limit", "most seconds, over all restarts",
       [](Keywords& k, Given given) { k.limits.seconds = amount(given); }},
      {"wantsol", "sum of 1 write .sol, 2 print values, 4 duals, 8 no summary (1)",
       [](Keywords& k, Given given) {
         const auto sum = static_cast<unsigned>(std::fmod(count(given), 16));
         k.writes_sol = (sum & 1U) != 0;
         k.prints_values = (sum & 2U) != 0;
         k.prints_duals = (sum & 4U) != 0;
         k.prints_summary &= (sum & 8U) == 0;
       }},
  };
  return keywords;
}

bool starts_with_any(const std::string& name, std::initializer_list<const char*> stems) {
  return std::any_of(stems.begin(), stems.end(),
                     [&](const char* stem) { return name.rfind(stem, 0) == 0; });
}

bool tunes_only_path(const std::string& name) {
  return starts_with_any(name, {"crash_", "nms", "lemke_", "output_", "gradient_", "merit_function",
                                "minor_iteration_limit", "cumulative_iteration_limit", "preprocess",
                                "proximal_perturbation", "factorization_", "return_best_point",
                                "chen_lambda", "logfile", "statusfile", "sideineq", "sqwarn"});
}

/// Splits `a=1 b = 2 c 3 d="x y"`.
std::vector<Assignment> parse(std::string_view rest) {
  const auto take_word = [&](const char* separators) {
    rest.remove_prefix(std::min(rest.find_first_not_of(separators), rest.size()));
    const bool is_quoted = !rest.empty() && (rest.front() == '"' || rest.front() == '\'');
    const std::size_t first = is_quoted ? 1 : 0;
    const std::size_t end = std::min(
        is_quoted ? rest.find(rest.front(), 1) : rest.find_first_of(separators), rest.size());
    std::string word(rest.substr(first, end - first));
    rest.remove_prefix(std::min(end + first, rest.size()));
    return word;
  };
  std::vector<Assignment> assignments;
  while (rest.find_first_not_of(" \t\r\n=") != std::string_view::npos) {
    std::string name = formats::lower_case(take_word(" \t\r\n="));
    assignments.emplace_back(std::move(name), take_word(" \t\r\n="));
  }
  return assignments;
}

void apply(Keywords& keywords, const Assignment& given) {
  const std::string& name = given.first;
  std::vector<std::string> names;
  for (const Keyword& keyword : table()) {
    if (name == keyword.name) return keyword.apply(keywords, given);
    names.emplace_back(keyword.name);
  }
  for (const std::string& option : option_names()) names.push_back("are_" + option);
  if (std::count(names.begin(), names.end(), name) > 0 ||
      starts_with_any(name, {"ksp_", "pc_", "sub_", "mg_", "mat_"}))
    return check(PetscOptionsSetValue(nullptr, ("-" + name).c_str(), given.second.c_str()));
  if (tunes_only_path(name))
    return cli::complain(text("warning: ", name, " is PATH's own, and has no effect"));
  throw Error(text("unknown keyword ", formats::in_quotes(name), "; did you mean ",
                   cli::nearest(name, names), "?"));
}

/// The -are_* options say the same as PATH's keywords.
void adopt_options(Limits& limits) {
  Settings settings;
  cli::read_limits(settings);
  if (cli::has_option("-are_rtol")) {
    limits.relative_tolerance = settings.rtol;
    limits.tolerance = limits.tolerance.value_or(settings.atol);
  }
  if (cli::has_option("-are_atol")) limits.tolerance = settings.atol;
  if (cli::has_option("-are_max_it")) limits.iterations = settings.max_it;
  if (cli::has_option("-are_max_restarts")) limits.restarts.reset();
  if (settings.max_time > 0) limits.seconds = settings.max_time;
}

}  // namespace

Keywords read_keywords(const std::vector<std::string>& arguments) {
  const char* environment = std::getenv("arevi_options");
  std::vector<Assignment> assignments = parse(environment ? environment : "");
  std::string words;
  for (const std::string& argument : arguments) {
    // The shell has taken the quotes off a value with blanks.
    const std::size_t equals = argument.find('=');
    const bool is_one = equals != std::string::npos && equals + 1 < argument.size() &&
                        equals == argument.rfind('=') &&
                        argument.find_first_of("\"'") == std::string::npos;
    words += is_one ? text(argument.substr(0, equals), "=\"", argument.substr(equals + 1), "\" ")
                    : argument + " ";
  }
  // Pyomo gives each keyword in both ways.
  for (const Assignment& given : parse(words)) {
    assignments.erase(std::remove(assignments.begin(), assignments.end(), given),
                      assignments.end());
    assignments.push_back(given);
  }
  Keywords keywords;
  for (const Assignment& given : assignments) apply(keywords, given);
  adopt_options(keywords.limits);
  return keywords;
}

std::string keyword_list() {
  std::string list;
  for (const Keyword& keyword : table())
    list += text(std::left, std::setw(23), keyword.name, keyword.help, "\n");
  return list + "are_*, ksp_*, pc_*     the options that arevi -help solver lists\n";
}

}  // namespace arevi::ampl
