#pragma once

#include <petscmat.h>

#include "petsc/placement.hpp"

namespace arevi {

/// Equations beside the contacts. Their multipliers λ are reactions that no cone limits, so they
/// join r, and the columns of G join those of H or W. All calls are collective.
class Joints {
 public:
  /// `rows` is laid out as the rows of H or W, and `reactions` as its columns. The other vectors
  /// and R may be null.
  Joints(Mat G, Vec b, Vec multipliers, Mat R, Vec rows, Vec reactions);

  /// The user's, or a vector in their place.
  Vec multipliers() const { return multipliers_; }

  /// Zeros, laid out as (r, λ).
  Handle<Vec> new_forces() const;

  /// [H G], or in local form [W G; Gᵀ R], from the data as they are now.
  Handle<Mat> join(Mat coupling, bool is_local) const;

  /// (w, b) or (q, b). A null offset is zero.
  Handle<Vec> join(Vec offset) const;

 private:
  Handle<Mat> directions_, compliance_;  // G and R
  Handle<Vec> offset_, multipliers_, rows_, forces_;
  Placement of_reactions_, of_multipliers_;
};

}  // namespace arevi
