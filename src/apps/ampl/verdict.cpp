#include "apps/ampl/verdict.hpp"

#include <algorithm>

#include "apps/ampl/isolation.hpp"
#include "petsc/text.hpp"

namespace arevi::ampl {
namespace {

constexpr const char* no_solution = "no solution was found: ";

/// The rows whose least violation is not negligible.
std::string conflict(const Model& model, const std::vector<double>& violations) {
  double largest = 0;
  for (const double violation : violations) largest = std::max(largest, std::abs(violation));
  std::vector<int> rows;
  for (std::size_t i = 0; i < violations.size(); ++i)
    if (std::abs(violations[i]) > 1e-3 * largest) rows.push_back(static_cast<int>(i));
  return rows.empty() ? "all rows" : list_of(rows, [&](int i) { return model.row_name(i); });
}

std::pair<Code, std::string> cause(const Model& model, const Outcome& outcome) {
  const Result& result = outcome.result;
  const std::string found = summarise(result);
  if (result.has_found(Cause::empty_set)) {  // The multipliers then say which rows conflict.
    return {infeasible, "infeasible, if the program is convex: no point meets " +
                            conflict(model, outcome.multipliers)};
  }
  if (outcome.is_cut_short) {
    if (result.reason == Reason::interrupted) return {limit, "interrupted"};
    return {limit, text("the ", result.reason == Reason::max_time ? "time" : "iteration",
                        " limit was reached")};
  }
  if (result.reason == Reason::no_solution) {
    // A proof that rests on a program's variables is a ray along which the objective improves.
    if (model.is_program && !result.culprits.empty())
      return {unbounded, "unbounded, if it is feasible at all"};
    return {infeasible, "infeasible: " + found};
  }
  if (result.reason == Reason::function_not_finite) {
    return {failure,
            "the model cannot be evaluated at its start or near it; give its variables other "
            "initial values"};
  }
  if (result.has_found(Cause::wrong_sign)) {
    return {failure, model.is_program
                         ? "no solution was found; check the sense of the objective"
                         : "no solution was found; check the direction of the "
                           "inequalities, since each function falls with its variable"};
  }
  // Few models are meant to be monotone, so that is no mistake.
  if (result.reason == Reason::not_monotone) return {failure, "no solution was found"};
  const bool says_so = result.has_found(Cause::conflict) || result.has_found(Cause::no_numeraire);
  if (outcome.breach.empty()) return {failure, (says_so ? "" : no_solution) + found};
  return {failure,
          text(no_solution, "where the complementarity conditions hold, ", outcome.breach)};
}

std::string worst_row(Model& model) {
  std::string line;
  double most = 0;
  for (int i = 0; i < static_cast<int>(model.rows.size()); ++i) {
    const auto [lower, upper] = model.rows[i].range;
    const double value = model.value(i), miss = std::max(lower - value, value - upper);
    if (miss > most) line = text("\nthe worst-violated row: ", model.row_name(i), ", by ", miss);
    most = std::max(most, miss);
  }
  return line;
}

std::string details(Model& model, const Formulation& formulation, const Outcome& outcome) {
  const Result& result = outcome.result;
  std::string lines;
  if (const std::string expression = model.undefined_expression(); !expression.empty())
    lines += "\nundefined at the returned point: " + expression;
  if (result.reason == Reason::function_not_finite) return lines;
  if (outcome.restarts > 0)
    lines += text("\nthis is the best point of ", outcome.restarts + 1, " attempts");
  if (model.is_program) lines += worst_row(model);
  const bool blames = !result.has_found(Cause::not_monotone);
  for (std::size_t k = 0; blames && k < result.culprits.size(); ++k)
    lines += (k == 0 ? "\nthe cause lies in: " : "; ") +
             formulation.describe(static_cast<int>(result.culprits[k]));
  if (!result.worst.empty()) lines += "\nthe worst-violated conditions:";
  for (const Component& component : result.worst) {
    const auto i = static_cast<int>(component.index);
    lines += text("\n  ", formulation.describe(i), ": its value is ", component.f, ", and ",
                  formulation.name(i), " is ", component.x);
  }
  return lines;
}

std::string unknowns_named(const std::vector<int>& unknowns, const Formulation& formulation) {
  return list_of(unknowns, [&](int i) { return formulation.name(i); });
}

std::string in_words(const Homogeneity& found, const Formulation& formulation) {
  const std::string names = unknowns_named(found.unknowns, formulation);
  if (found.leaks.empty()) {
    return text("no solution is isolated, since ", names,
                " can be multiplied by any one factor; fix one of them as the numeraire");
  }
  return text("the model seems to lack a numeraire: multiplying ", names,
              " by one factor upsets only ",
              list_of(found.leaks, [&](int i) { return formulation.describe(i); }),
              "; fix one of them, and look for a constant sum of money there");
}

/// A residual that only falls as the prices grow, or shrink, is no sign of a solution.
bool has_drifted(const Homogeneity& found, const Formulation& formulation,
                 const std::vector<double>& z) {
  const auto has_gone_far = [&](int i) {
    const double start = formulation.start[i];
    return std::abs(std::log10(std::abs(z[i] / (start != 0 ? start : 1)))) > 2;
  };
  const auto far = std::count_if(found.unknowns.begin(), found.unknowns.end(), has_gone_far);
  return !found.leaks.empty() && 2 * static_cast<std::size_t>(far) > found.unknowns.size();
}

/// Also gives the lines that follow the first.
std::pair<Code, std::string> success(const Model& model, Formulation& formulation, System& system,
                                     const Outcome& outcome, std::string& remarks) {
  remarks = formulation.remarks(outcome.z, 10 * outcome.tolerance);
  std::string doubt = formulation.doubt(outcome.z, outcome.multipliers);
  if (!model.is_program) {
    const Homogeneity found =
        model.is_linear ? Homogeneity{} : find_homogeneity(system, formulation);
    if (has_drifted(found, formulation, outcome.z)) {
      doubt = "the residual is small, but perhaps only because the prices have drifted far; " +
              in_words(found, formulation);
    } else if (!found.unknowns.empty() && found.leaks.empty()) {
      remarks += "\n" + in_words(found, formulation);
    } else if (const auto free = singular_unknowns(system, formulation, outcome.z); !free.empty()) {
      remarks +=
          "\nthe solution may not be isolated: the Jacobian is singular, and these can move "
          "together: " +
          unknowns_named(free, formulation);
    }
  }
  if (!doubt.empty()) return {doubtful, doubt};
  return {solved, text("solved in ", outcome.result.iterations, " iterations, with a residual of ",
                       outcome.result.residual)};
}

}  // namespace

Answer verdict(Model& model, Formulation& formulation, System& system, const Outcome& outcome) {
  const Result& result = outcome.result;
  std::string remarks;
  auto [code, message] = result.converged() ? success(model, formulation, system, outcome, remarks)
                                            : cause(model, outcome);
  if (code == failure && !model.is_program && outcome.breach.empty() &&
      !result.has_found(Cause::wrong_sign) && std::isfinite(result.residual) &&
      result.reason != Reason::accuracy_limit) {
    if (const Homogeneity found = find_homogeneity(system, formulation); !found.unknowns.empty())
      message = no_solution + in_words(found, formulation);
  }
  Answer answer = formulation.answer(outcome.z, outcome.multipliers);
  answer.code = code;
  answer.message = message + (result.converged() ? remarks : details(model, formulation, outcome));
  answer.remarks = remarks.empty() ? "" : remarks.substr(1);
  return answer;
}

}  // namespace arevi::ampl
