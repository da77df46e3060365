#pragma once

#include <petscmat.h>

namespace arevi::frontal {

/// Collective. Fills in ±1 for each row of an AIJ matrix, so that the signs differ across skew
/// entries and agree across others, if any signs do. The rows times their signs may then be
/// symmetric.
void find_symmetrising_signs(Mat matrix, Vec signs);

}  // namespace arevi::frontal
