#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "apps/ampl/system.hpp"
#include "arevi/solver.hpp"

namespace arevi::ampl {

/// They hold for all attempts together.
struct Limits {
  std::optional<double> tolerance;  ///< On the natural residual.
  double relative_tolerance = 0;
  double iterations = HUGE_VAL, seconds = HUGE_VAL, restarts = 12;
};

struct Outcome {
  Result result;  ///< Of the attempt that gave z, with the counts of all.
  std::vector<double> z, multipliers;
  int restarts = 0;
  bool is_cut_short = false;  ///< By the user's limit or signal.
  std::string breach;         ///< If z meets the conditions on F but not the model, what it misses.
};

/// Whether the solver found that the rows of a program conflict. The multipliers then say which.
inline bool has_empty_set(const Result& result) {
  return result.reason == Reason::no_solution && result.message.rfind("the set is empty", 0) == 0;
}

/// Collective. A monotone model needs one attempt. If that fails, tries from other shifts and
/// starts. `is_interrupted` is asked at each iteration.
Outcome solve_with_restarts(System& system, Formulation& formulation, const Limits& limits,
                            const std::function<bool(const Iterate&)>& is_interrupted);

}  // namespace arevi::ampl
