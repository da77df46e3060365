// The choice of an order of elimination.
#pragma once

#include "linear/direct/elimination.hpp"

namespace arevi::frontal {

/// The best of a few orders, from PETSc's minimum degree and, if it `may_dissect`, nested
/// dissection. The matrix's values should be typical of those that will be factored, with no shift.
Elimination plan_elimination(Mat matrix, const Graph& graph, bool may_dissect = true);

}  // namespace arevi::frontal
