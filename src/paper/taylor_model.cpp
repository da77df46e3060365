#include "paper/taylor_model.hpp"

#include "petsc/text.hpp"
#include "petsc/vector.hpp"

namespace arevi {

TaylorModel::TaylorModel(Mapping& function, const Structure& structure, int order)
    : function_(function), structure_(structure), order_(order) {
  if (order == 3 && !function.is_affine() && !structure.second_derivative) {
    throw Error(
        "-are_order 3 needs the second derivative of the operator that it approximates; give it "
        "by Operator::with_second_derivative");
  }
}

void TaylorModel::prepare(Vec anchor) {
  if (!anchor_)
    for (auto* vector : {&anchor_, &value_, &offset_, &curvature_}) *vector = vector_like(anchor);
  check(VecCopy(anchor, anchor_));
  function_.evaluate(anchor_, value_);
  if (order_ == 1 || (jacobian_ && function_.is_affine())) return;
  const Linearisation at_anchor = function_.linearise(anchor_);
  jacobian_ = Handle<Mat>::share(at_anchor.jacobian);
  preconditioning_ = Handle<Mat>::share(at_anchor.preconditioning);
}

void TaylorModel::evaluate(Vec x, Vec f) {
  if (order_ == 1) return check(VecCopy(value_, f));
  check(VecWAXPY(offset_, -1, anchor_, x));
  check(MatMult(jacobian_, offset_, f));
  check(VecAXPY(f, 1, value_));
  if (is_affine()) return;
  check(MatMult(structure_.second_derivative(anchor_, offset_), offset_, curvature_));
  check(VecAXPY(f, 0.5, curvature_));
}

Linearisation TaylorModel::linearise(Vec x) {
  if (is_affine()) return {jacobian_, preconditioning_};
  check(VecWAXPY(offset_, -1, anchor_, x));
  Mat change = structure_.second_derivative(anchor_, offset_);
  return linearisation_.sum({jacobian_, preconditioning_}, {change, change});
}

std::string TaylorModel::description() const { return text("Taylor, order ", order_); }

}  // namespace arevi
