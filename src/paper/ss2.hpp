#pragma once

#include "paper/half_step.hpp"

namespace arevi {

/// The paper's §5.2: ARE of order 1 on the subproblem, split into H = F̃ and G = M‖d‖^(p−1)d.
/// It needs only values of the model, which for Taylor's are products with ∇F, and projections.
class Ss2 final : public HalfStep {
 public:
  Ss2(const Subproblem& subproblem, Vec like);

  std::string description() const override;

 private:
  void begin_at(Vec anchor, Vec value) override;
  std::optional<double> solve(Vec anchor, double coefficient, HalfPoint& z) override;
  std::optional<double> inner_half_step(Vec anchor, double coefficient, HalfPoint& z);
  void inner_extra_step(Vec anchor, double shift, const HalfPoint& z);

  Accuracy accuracy_;
  Handle<Vec> inner_, inner_value_;  // x̄ and H(x̄)
  Handle<Vec> linear_term_;
  double stiffness_ = 0;  // L_H
  double resolution_ = 0;
  bool norm_is_known_ = false;
};

}  // namespace arevi
