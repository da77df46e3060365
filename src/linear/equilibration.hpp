// The scaling W. With it, the entries of W^(−1/2) J W^(−1/2) are at most about 1, and the method
// does not depend on the units of the variables.
#pragma once

#include <petscmat.h>

namespace arevi {

/// W for an AIJ matrix.
void equilibrate(Mat matrix, Vec weights);

/// W as a multiple of the identity, for a matrix that can only be multiplied.
void weigh_uniformly(Mat matrix, Vec weights);

}  // namespace arevi
