#include "apps/ampl/verdict.hpp"

#include "petsc/text.hpp"

namespace arevi::ampl {
namespace {

/// A proof that KKT conditions have no solution lies in the variables if the objective can fall for
/// ever, and in the multipliers if the constraints conflict.
bool is_unbounded(const Model& model, const Result& result) {
  return model.is_program && !result.culprits.empty() &&
         static_cast<std::size_t>(result.culprits.front()) < model.bounds.size();
}

std::pair<Code, std::string> cause(const Model& model, const Outcome& outcome) {
  const Result& result = outcome.result;
  const std::string found = result.message.substr(0, result.message.find('\n'));
  if (!outcome.conflict.empty())
    return {infeasible, "infeasible, if the program is convex: no point meets " + outcome.conflict};
  if (outcome.is_cut_short) {
    if (result.reason == Reason::interrupted) return {limit, "interrupted"};
    return {limit, text("the ", result.reason == Reason::max_time ? "time" : "iteration",
                        " limit was reached")};
  }
  if (result.reason == Reason::no_solution) {
    if (is_unbounded(model, result)) return {unbounded, "unbounded, if it is feasible at all"};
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

std::string details(Model& model, const Formulation& formulation, const Outcome& outcome) {
  const Result& result = outcome.result;
  std::string lines;
  if (const std::string expression = model.undefined_expression(); !expression.empty())
    lines += "\nundefined at the returned point: " + expression;
  if (result.reason == Reason::function_not_finite) return lines;
  if (outcome.restarts > 0)
    lines += text("\nthis is the best point of ", outcome.restarts + 1, " attempts");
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
  if (outcome.result.converged()) {
    answer.message = formulation.doubt(outcome.z);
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
