// The choice of an order of elimination.
#pragma once

#include <functional>

#include "linear/direct/elimination.hpp"

namespace arevi::frontal {

/// The best of a few orders, from PETSc's minimum degree and nested dissection. No more are tried
/// once one fails `is_wanted`. The matrix's values should be typical of those that will be
/// factored, with no shift.
Elimination plan_elimination(Mat matrix, const Graph& graph,
                             const std::function<bool(const Elimination&)>& is_wanted = nullptr);

}  // namespace arevi::frontal
