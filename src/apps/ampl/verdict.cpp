#include "apps/ampl/verdict.hpp"

#include <algorithm>

#include "petsc/text.hpp"

namespace arevi::ampl {
namespace {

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
  const std::string found = result.message.substr(0, result.message.find('\n'));
  if (has_empty_set(result)) {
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
  if (outcome.breach.empty()) return {failure, "no solution was found: " + found};
  return {failure,
          "no solution was found: where the complementarity conditions hold, " + outcome.breach};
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
  for (std::size_t k = 0; k < result.culprits.size(); ++k)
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

}  // namespace

Answer verdict(Model& model, Formulation& formulation, const Outcome& outcome) {
  Answer answer = formulation.answer(outcome.z);
  // AMPL's dual is the derivative of the optimal value with respect to the row's limit.
  for (const double y : outcome.multipliers) answer.duals.push_back(model.maximises ? -y : y);
  if (outcome.result.converged()) {
    answer.message = formulation.doubt(outcome.z, outcome.multipliers);
    answer.code = answer.message.empty() ? solved : doubtful;
    if (answer.code == solved)
      answer.message = text("solved in ", outcome.result.iterations,
                            " iterations, with a residual of ", outcome.result.residual);
  } else {
    std::tie(answer.code, answer.message) = cause(model, outcome);
    answer.message += details(model, formulation, outcome);
  }
  return answer;
}

}  // namespace arevi::ampl
