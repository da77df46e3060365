#include "bindings/tao/mapping.hpp"

#include <cmath>

#include "bindings/compat.hpp"
#include "bindings/snes/field_splits.hpp"
#include "petsc/block_matrix.hpp"
#include "petsc/errors.hpp"
#include "petsc/matrix.hpp"
#include "petsc/vector.hpp"
#include "petsc/vector_types.hpp"

namespace arevi {

bool is_complementarity(Tao tao) { return tao->ops->computeconstraints != nullptr; }

TaoMapping::TaoMapping(Tao tao)
    : HostMapping(tao->solution),
      tao_(tao),
      constraints_(tao, [this](const std::function<void()>& callback) { call_user(callback); }) {
  if (tao->ops->computejacobianstate)
    throw Error("-tao_type are takes no state constraints: give them as equality constraints",
                PETSC_ERR_SUP);
  if (is_complementarity(tao) && !(tao->ops->computejacobian && tao->jacobian))
    throw Error("-tao_type are needs TaoSetJacobianRoutine beside TaoSetConstraintsRoutine",
                PETSC_ERR_ARG_WRONGSTATE);
}

void TaoMapping::compute(Vec x, Vec f) {
  if (is_complementarity(tao_)) return check(TaoComputeConstraints(tao_, x, f));
  check(TaoComputeObjectiveAndGradient(tao_, x, &last_objective_, f));
  if (!std::isfinite(last_objective_)) {  // Outside the domain, even if the gradient is finite.
    for (PetscScalar& entry : WriteView(f)) entry = NAN;
  }
}

PetscInt TaoMapping::evaluations() const {
  PetscInt count = 0;
  check(TaoGetCurrentFunctionEvaluations(tao_, &count));
  return count;
}

PetscReal TaoMapping::objective_at(Vec x) {
  revisit(x);
  return last_objective_;
}

Linearisation TaoMapping::differentiate(Vec x, Vec f) {
  Mat matrix = tao_->jacobian, preconditioning = tao_->jacobian_pre;
  if (is_complementarity(tao_)) {
    call_user([&] { check(TaoComputeJacobian(tao_, x, matrix, preconditioning)); });
  } else {
    check(TaoGetHessian(tao_, &matrix, &preconditioning, nullptr, nullptr));
    if (matrix)
      call_user([&] { check(TaoComputeHessian(tao_, x, matrix, preconditioning)); });
    else
      matrix = difference_gradient(x, f);
  }
  if (!preconditioning) preconditioning = matrix;
  split_as_jacobian(tao_->ksp, preconditioning);
  if (!is_complementarity(tao_) && has_type(matrix, MATPYTHON)) matrix = as_symmetric(matrix, x);
  return {matrix, preconditioning};
}

/// A Python matrix claims to have a transposed product, and raises an exception if it has none.
Mat TaoMapping::as_symmetric(Mat hessian, Vec x) {
  if (!symmetric_) {
    symmetric_ = matrix_of([hessian](Vec v, Vec y) { check(MatMult(hessian, v, y)); }, x);
    check(MatSetOption(symmetric_, MAT_SYMMETRIC, PETSC_TRUE));
    check(MatSetOption(symmetric_, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  }
  assemble_matrix(symmetric_);
  return symmetric_;
}

/// That of the Lagrangian, if there are constraints.
Mat TaoMapping::difference_gradient(Vec x, Vec f) {
  if (!differences_) {
    const PetscInt rows = local_size(x), size = global_size(x);
    check(MatCreateMFFD(comm(), rows, rows, size, size, differences_.out()));
    adopt_vector_type(differences_, x);
    const auto gradient = [](void* context, Vec point, Vec g) {
      return guarded([&] {
        const auto& self = *static_cast<TaoMapping*>(context);
        check(TaoComputeGradient(self.tao_, point, g));
        self.constraints_.add_forces(point, g);
      });
    };
    check(MatMFFDSetFunction(differences_, gradient, this));
    base_value_ = vector_like(x);
  }
  check(VecCopy(f, base_value_));
  constraints_.add_forces(x, base_value_);
  check(MatMFFDSetBase(differences_, x, base_value_));
  assemble_matrix(differences_);
  return differences_;
}

}  // namespace arevi
