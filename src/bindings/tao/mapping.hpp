#pragma once

#include <petsctao.h>

#include "bindings/host_mapping.hpp"
#include "bindings/tao/constraints.hpp"

namespace arevi {

/// Whether F is given by TaoSetConstraintsRoutine, and not as a gradient.
bool is_complementarity(Tao tao);

/// The gradient and Hessian of a Tao, or its complementarity function and Jacobian, for one solve.
class TaoMapping final : public HostMapping {
 public:
  /// Throws an Error if the problem has parts that the method would not see.
  explicit TaoMapping(Tao tao);

  const TaoConstraints& constraints() const { return constraints_; }

  /// The objective of a minimisation at x.
  PetscReal objective_at(Vec x);
  PetscInt evaluations() const override;

 private:
  void compute(Vec x, Vec f) override;
  Linearisation differentiate(Vec x, Vec f) override;
  Mat difference_gradient(Vec x, Vec f);
  Mat as_symmetric(Mat hessian, Vec x);

  Tao tao_;
  TaoConstraints constraints_;
  PetscReal last_objective_ = 0;
  Handle<Mat> differences_;  ///< Stands in for a Hessian that was not given.
  Handle<Vec> base_value_;
  Handle<Mat> symmetric_;
};

}  // namespace arevi
