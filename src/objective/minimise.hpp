// From a solver of the first-order conditions to a minimiser. docs/objectives.md states the rule.
#pragma once

#include <functional>

#include "arevi/problem.hpp"
#include "arevi/result.hpp"

namespace arevi::objective {

/// To minimise f within bounds and rows. The callback is collective.
struct Program {
  Problem conditions;  ///< F = ∇f over the feasible set, whose rows must keep their multipliers.
  std::function<double(Vec x)> objective;
  bool is_known_nonconvex =
      false;  ///< Then a long search for negative curvature is worth its cost.
};

/// The caller's own solver of the conditions, with its tolerances, limits and monitors.
using Solve = std::function<Result(Vec x)>;

/// Sees the work of each step downhill. Any reason but `iterating` ends the search, and all ranks
/// must give the same.
using Supervise = std::function<Reason(const Counts& work)>;

/// Collective. Solves from x, and again from further downhill for as long as a feasible point is
/// found that is lower than the answer. Returns the last solve's result and leaves its answer, but
/// turns a success into a failure if a lower point is known.
Result minimise(const Program& program, Vec x, const Solve& solve, const Supervise& supervise);

}  // namespace arevi::objective
