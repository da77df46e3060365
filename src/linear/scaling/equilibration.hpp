// The scaling W. With it, the entries of W^(−1/2) J W^(−1/2) are at most about 1, and the method
// does not depend on the units of the variables.
#pragma once

#include <petscmat.h>

namespace arevi {

/// W for an AIJ matrix. A saddle point's J leaves the balance of its two sides open. Typical values
/// of F, the `loads`, settle it if they are given.
void equilibrate(Mat matrix, Vec weights, Vec loads = nullptr);

/// W as a multiple of the identity, for a matrix that can only be multiplied.
void weigh_uniformly(Mat matrix, Vec weights);

}  // namespace arevi
