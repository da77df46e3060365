#pragma once

#include "arevi/set.hpp"
#include "operators/callback_guard.hpp"
#include "sets/constraint.hpp"

namespace arevi {

/// g(x) ≤ 0 from the user's callbacks, with multipliers μ ≥ 0, force ∇gᵀμ and value −g.
class Inequalities final : public Constraint {
 public:
  struct Callbacks {
    Set::Function function;
    Handle<Mat> jacobian_matrix;
    Set::Jacobian jacobian;
    Handle<Mat> hessian_matrix;
    Set::Hessian hessian;
    Handle<Vec> multipliers;
  };

  /// Throws on all ranks if the matrices or the multipliers do not fit x.
  Inequalities(Vec x, std::shared_ptr<const Callbacks> user);

  const Box& multiplier_bounds() const override { return signs_; }
  bool is_affine() const override { return false; }
  void guess(Vec x, Vec f, Vec y) override;
  void evaluate(Vec x, Vec y, Vec force, Vec value) override;
  void linearise(Vec x, Vec y, BlockMatrix& matrix, const Placement& variables,
                 const Placement& multipliers) override;
  double residual(Vec y, Vec value) override { return signs_.natural_residual(y, value); }
  void publish(Vec y) override;

 private:
  Mat gradients(Vec x);

  std::shared_ptr<const Callbacks> user_;
  Handle<Vec> zeros_;
  Box signs_;
  CallbackGuard guard_;
};

}  // namespace arevi
