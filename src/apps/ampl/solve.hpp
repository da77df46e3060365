#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "apps/ampl/system.hpp"
#include "arevi/solver.hpp"

namespace arevi::ampl {

/// They hold for the whole of a model's solution.
struct Limits {
  std::optional<double> tolerance;  ///< On the natural residual.
  double relative_tolerance = 0;
  double iterations = HUGE_VAL, seconds = HUGE_VAL;
  std::optional<double> restarts;
};

struct Observer {
  Solver::Monitor monitor;
  std::function<bool()> is_interrupted;
};

struct Outcome {
  Result result;  ///< Of the attempt that gave z, with the counts of all.
  std::vector<double> z, multipliers;
  double tolerance = 0;  ///< On the natural residual.
  int restarts = 0;
  bool is_cut_short = false;  ///< By the user's limit or signal.
  std::string breach;         ///< If z meets the conditions on F but not the model, what it misses.
};

/// Collective. One solve, unless its answer misses what the model demands beyond the conditions on
/// F, or is no optimum of a program.
Outcome solve(System& system, Formulation& formulation, const Limits& limits,
              const Observer& observer);

}  // namespace arevi::ampl
