#pragma once

#include "arevi/operator.hpp"
#include "operators/callback_guard.hpp"
#include "operators/mapping.hpp"
#include "operators/users_function.hpp"
#include "petsc/handle.hpp"

namespace arevi {

/// F from a callback, and products with ∇F from differences of it.
class DifferencedMapping final : public Mapping {
 public:
  DifferencedMapping(MPI_Comm comm, Operator::Function function);

  MPI_Comm comm() const override { return comm_; }
  void validate(Vec x) const override;
  void evaluate(Vec x, Vec f) override;
  Linearisation linearise(Vec x) override;

 private:
  MPI_Comm comm_;
  UsersFunction function_;
  std::unique_ptr<CallbackGuard> guard_;
  mutable Handle<Mat> differences_;
  Handle<Vec> base_, base_value_;
};

}  // namespace arevi
