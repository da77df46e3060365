// The solves that a derivative runs. Each adds its work to the counts.
#pragma once

#include <optional>
#include <string>

#include "derivatives/conditions.hpp"

namespace arevi {

/// Solves on from z until every row is right to rounding error, or gets no better.
void polish(Conditions& conditions, Vec z, const std::string& options_prefix, Counts& counts);

/// The solver of matrix·v + offset over a form with no constraints, if its answer has passed the
/// test of an answer. With `is_doubtful`, it gives up early.
std::optional<Solver> solve_affine(StandardForm form, Mat matrix, Vec offset, Vec start,
                                   const std::string& options_prefix, Counts& counts,
                                   bool is_doubtful = false);

/// Adds the iterations and the linear algebra of an inner solve.
void add_work(Counts& total, const Counts& more);

}  // namespace arevi
