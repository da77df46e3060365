// What Gershgorin's discs show of a symmetric AIJ matrix, in the rows and columns where a mask is
// not zero. All calls are collective.
#pragma once

#include <petscmat.h>

namespace arevi::objective {

struct Dominance {
  /// No diagonal entry is less than the sizes of the rest of its row: the matrix is semidefinite.
  bool holds = false;
  bool has_positive_coupling = false;
};

Dominance dominance_of(Mat matrix, Vec mask);

/// Whether each connected block has a row whose diagonal entry exceeds the rest by this share. A
/// dominant matrix is then definite.
bool has_margin_in_each_block(Mat matrix, Vec mask, double share);

}  // namespace arevi::objective
