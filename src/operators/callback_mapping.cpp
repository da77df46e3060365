#include "operators/callback_mapping.hpp"

#include <utility>

#include "operators/matrix_algebra.hpp"
#include "petsc/layout.hpp"

namespace arevi {

CallbackMapping::CallbackMapping(Operator::Function function, Mat matrix,
                                 Operator::Jacobian jacobian)
    : function_(std::move(function)),
      matrix_(Handle<Mat>::share(matrix)),
      jacobian_(std::move(jacobian)) {
  if (!matrix) throw Error("Operator: the Jacobian's matrix is null", PETSC_ERR_ARG_NULL);
  if (!jacobian_) throw Error("Operator: the Jacobian's callback is empty", PETSC_ERR_ARG_NULL);
  guard_ = std::make_unique<CallbackGuard>(comm_of(matrix));
}

void CallbackMapping::validate(Vec x) const {
  require_same_layout(x, matrix_.get(), "the Jacobian");
  function_.forget_layout();
}

void CallbackMapping::evaluate(Vec x, Vec f) { function_.evaluate(*guard_, x, f); }

Linearisation CallbackMapping::linearise(Vec x) {
  guard_->run([&] { jacobian_(x, matrix_); });
  finish_assembly(matrix_);
  return {matrix_, matrix_};
}

}  // namespace arevi
