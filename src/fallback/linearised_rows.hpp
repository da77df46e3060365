#pragma once

#include <optional>

#include "fallback/flow.hpp"
#include "fallback/inner_solve.hpp"
#include "operators/affine_mapping.hpp"

namespace arevi::fallback {

/// The flow for a KKT system, whose constraints need not be convex. The default method finds each
/// direction from the linearisation without the constraints' curvature, which is monotone if F is.
/// The shift on its multipliers gives it a solution even if its rows are in conflict.
///
/// That converges only linearly. So whenever the directions have shrunk, the default method also
/// tries the problem itself from there.
class LinearisedRows final : public Flow {
 public:
  using Flow::Flow;

  bool step() override;

 private:
  void pose_model();
  bool is_model_solved() const { return on_model_->candidates().best_residual() <= model_goal_; }
  bool follow_model();

  std::optional<AffineMapping> model_;
  std::optional<InnerSolve> on_model_, on_problem_;
  double model_goal_ = 0, length_to_try_ = 0;
};

}  // namespace arevi::fallback
