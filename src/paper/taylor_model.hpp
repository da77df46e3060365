#pragma once

#include "operators/matrix_algebra.hpp"
#include "operators/structure.hpp"
#include "paper/model.hpp"

namespace arevi {

/// With d = x − c, the first `order` terms of F(c) + ∇F(c)d + ½∇²F(c)[d, d].
class TaylorModel final : public Model {
 public:
  /// Order 3 needs the second derivative in `structure`, unless F is affine.
  TaylorModel(Mapping& function, const Structure& structure, int order);

  MPI_Comm comm() const override { return function_.comm(); }
  void prepare(Vec anchor) override;
  void evaluate(Vec x, Vec f) override;

  /// At order 1 the Jacobian is zero, and the matrices are null.
  Linearisation linearise(Vec x) override;

  bool is_affine() const override { return order_ < 3 || function_.is_affine(); }
  bool jacobian_outlasts_anchor() const override { return order_ == 1 || function_.is_affine(); }
  std::string description() const override;

 private:
  Mapping& function_;
  const Structure& structure_;
  int order_;
  Handle<Vec> anchor_, value_, offset_, curvature_;
  Handle<Mat> jacobian_, preconditioning_;  // A sum or composition drops its own at each call.
  CombinedLinearisation linearisation_;
};

}  // namespace arevi
