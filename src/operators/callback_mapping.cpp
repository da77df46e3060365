#include "operators/callback_mapping.hpp"

#include <utility>

#include "operators/unwritten.hpp"
#include "petsc/layout.hpp"
#include "petsc/reduction.hpp"

namespace arevi {

CallbackMapping::CallbackMapping(Operator::Function function, Mat matrix,
                                 Operator::Jacobian jacobian)
    : function_(std::move(function)),
      matrix_(Handle<Mat>::share(matrix)),
      jacobian_(std::move(jacobian)) {
  if (!function_) throw Error("Operator: the function is empty", PETSC_ERR_ARG_NULL);
  if (!matrix) throw Error("Operator: the Jacobian's matrix is null", PETSC_ERR_ARG_NULL);
  if (!jacobian_) throw Error("Operator: the Jacobian's callback is empty", PETSC_ERR_ARG_NULL);
  guard_ = std::make_unique<CallbackGuard>(comm_of(matrix));
}

void CallbackMapping::validate(Vec x) const {
  require_same_layout(x, matrix_.get(), "the Jacobian");
}

void CallbackMapping::evaluate(Vec x, Vec f) {
  write_every_entry(f, [&] { guard_->run([&] { function_(x, f); }); });
}

Linearisation CallbackMapping::linearise(Vec x) {
  guard_->run([&] { jacobian_(x, matrix_); });
  PetscBool assembled = PETSC_FALSE;
  check(MatAssembled(matrix_, &assembled));
  if (on_any_rank(comm(), !assembled)) {
    check(MatAssemblyBegin(matrix_, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(matrix_, MAT_FINAL_ASSEMBLY));
  }
  return {matrix_, matrix_};
}

}  // namespace arevi
