// The scaling W. With it, the entries of W^(−1/2) J W^(−1/2) are at most about 1, and the method
// does not depend on the units of the variables.
#pragma once

#include <petscmat.h>

#include "sets/convex_set.hpp"

namespace arevi {

/// W for an AIJ matrix. A saddle point's J leaves the balance of its two sides open. Typical values
/// of F, the `loads`, settle it if they are given. A negative load is idle: a bound takes it up,
/// and it may be as large as a limit of 1e15 that stands for none.
void equilibrate(Mat matrix, Vec weights, Vec loads = nullptr);

/// The same with `loads_of`, which it spares if the diagonal settles W.
void equilibrate(Mat matrix, Vec weights, ConvexSet& set, Vec x, Vec f);

/// The sizes of F's linearisation at P(0), negated where they are idle. Unlike F itself, they are
/// the same at a cold start and at the solution.
Handle<Vec> loads_of(Mat matrix, ConvexSet& set, Vec x, Vec f);

/// W as a multiple of the identity, for a matrix that can only be multiplied.
void weigh_uniformly(Mat matrix, Vec weights);

/// For a matrix whose maker knows its W. `equilibrate` then gives these weights.
void carry_weights(Mat matrix, Vec weights);
/// Returns whether the matrix has any.
bool take_carried_weights(Mat matrix, Vec weights);

}  // namespace arevi
