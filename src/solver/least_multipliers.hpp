#pragma once

#include <cstdint>

#include "accept/accept.hpp"
#include "arevi/result.hpp"
#include "kkt/lifted_problem.hpp"

namespace arevi {

/// Whose multipliers may change: those of rows that outnumber their free variables, provided that
/// they are few, or those of all rows.
enum class WhichRows : std::uint8_t { of_few_redundant, all };

/// Collective. A solution z of a KKT system over a box, with the valid multipliers of least
/// Euclidean norm in place of its own. Null unless such a point is sought, found, and passes the
/// test of an answer. It is z itself if they are zero. The work is added to the counts.
Handle<Vec> with_least_multipliers(LiftedProblem& problem, Vec z, WhichRows rows,
                                   accept::Tolerance tolerance, Counts& counts);

}  // namespace arevi
