#pragma once

#include "newton/guess/affine_problem.hpp"

namespace arevi::guess {

/// Grid sequencing with no grid: replaces z by the interpolated solution of a coarser problem,
/// which is found in the same way. A free boundary then starts within a cell or two of its place,
/// where active-set steps would have moved it a few cells each.
void solve_coarsely(const AffineProblem& problem, Vec z);

}  // namespace arevi::guess
