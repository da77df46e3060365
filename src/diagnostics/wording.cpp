// Findings are put into words here, and nowhere are words read back.
#include <array>

#include "arevi/result.hpp"
#include "diagnostics/finding.hpp"
#include "petsc/text.hpp"

namespace arevi {
namespace {

constexpr const char* from_zero = " (counted from 0)";

std::string list_of_culprits(const Finding& finding, const Namer& name) {
  const bool has_names = name && !name(finding.subject, finding.culprits.front()).empty();
  std::string list;
  for (const PetscInt index : finding.culprits)
    list += (list.empty() ? " " : ", ") + (has_names ? name(finding.subject, index) : text(index));
  if (has_names) return list;
  return text(finding.subject == Subject::constraint ? " of" : "",
              finding.culprits.size() == 1 ? " index" : " indices", list, from_zero);
}

}  // namespace

const char* to_string(Cause cause) {
  constexpr std::array names{"reason_alone", "not_finite",     "infeasible",   "empty_set",
                             "conflict",     "lost_loads",     "no_numeraire", "not_monotone",
                             "wrong_sign",   "wrong_jacobian", "not_optimal",  "linear_solver"};
  return names.at(static_cast<std::size_t>(cause));
}

std::string summarise(const Result& result) {
  std::string line;
  for (const Finding& finding : result.findings)
    line += (line.empty() ? "" : "; ") + finding.statement;
  return line;
}

std::string describe(const Result& result, const Namer& name) {
  std::string lines = summarise(result);
  for (const Finding& finding : result.findings)
    if (!finding.culprits.empty()) lines += '\n' + finding.role + list_of_culprits(finding, name);
  for (const Component& worst : result.worst) {
    const std::string own = name ? name(Subject::variable, worst.index) : "";
    if (&worst == result.worst.data())
      lines += text("\nworst components", own.empty() ? from_zero : "", ':');
    lines += text("\n  ", own.empty() ? text("index ", worst.index) : own, ": residual ",
                  brief(worst.residual), ", x = ", worst.x, ", F = ", worst.f);
  }
  return lines;
}

}  // namespace arevi
