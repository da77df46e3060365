#pragma once

#include <memory>

#include "arevi/operator.hpp"
#include "operators/callback_guard.hpp"
#include "operators/mapping.hpp"
#include "operators/users_function.hpp"
#include "petsc/handle.hpp"

namespace arevi {

/// F and ∇F from the user's callbacks. An exception on one rank is thrown on all.
class CallbackMapping final : public Mapping {
 public:
  CallbackMapping(Operator::Function function, Mat matrix, Operator::Jacobian jacobian);

  MPI_Comm comm() const override { return comm_of(matrix_.get()); }
  void validate(Vec x) const override;
  void evaluate(Vec x, Vec f) override;
  Linearisation linearise(Vec x) override;

 private:
  UsersFunction function_;
  Handle<Mat> matrix_;
  Operator::Jacobian jacobian_;
  std::unique_ptr<CallbackGuard> guard_;
};

}  // namespace arevi
