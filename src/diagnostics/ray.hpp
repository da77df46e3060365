#pragma once

#include <optional>

#include "diagnostics/finding.hpp"
#include "diagnostics/probe.hpp"
#include "linear/linear_solver.hpp"

namespace arevi {

/// Whether x has drifted far from the start along a ray, as prices do that lack a numeraire:
/// doubling the variables that have grown leaves each row of f = F(x) as it is, or doubles it.
/// Evaluates nothing unless x has grown.
std::optional<Finding> find_ray(Probe& probe, Vec start, Vec x, Vec f);

/// Whether the solution x lies on a ray of solutions: doubling some variables leaves a residual of
/// at most `allowed`. The factors that `linear` has, of a Jacobian near x, point those out.
/// That takes one back-substitution, and F is evaluated only if they do.
std::optional<Finding> find_ray_of_solutions(Probe& probe, LinearSolver& linear, Vec x,
                                             double allowed);

}  // namespace arevi
