#pragma once

#include <optional>

#include "linear/linear_solver.hpp"
#include "objective/face.hpp"

namespace arevi::objective {

/// The subspace that a face spans, and the Hessian on it, in the scaled unknowns v = W^(1/2)·d.
/// Its vectors are zero for the multipliers. All calls are collective.
class Tangents {
 public:
  /// Factors a matrix if the face holds any row.
  Tangents(const ScaledJacobian& jacobian, const Face& face);

  /// A random vector of the subspace, which favours the inward side of degenerate bounds.
  Handle<Vec> random_vector();

  /// The product with the Hessian within the subspace, and with the identity across it.
  void multiply(Vec v, Vec image);

  /// The direction d.
  Handle<Vec> unscaled(Vec v) const;

 private:
  void project(Vec v);

  const ScaledJacobian& jacobian_;
  const Face& face_;
  Handle<Vec> scales_;  // W^(−1/2) for the variables that move, and else 0.
  Handle<Vec> work_, solution_;
  Handle<Mat> rows_;  // [0 −Aᵀ; A 0], scaled.
  Counts counts_;
  std::optional<LinearSolver> projector_;
};

}  // namespace arevi::objective
