// F from a user's callback, with a Jacobian or without.
#pragma once

#include <memory>
#include <optional>
#include <utility>

#include "arevi/operator.hpp"
#include "operators/callback_guard.hpp"
#include "operators/differences.hpp"
#include "operators/mapping.hpp"
#include "petsc/handle.hpp"
#include "petsc/vector.hpp"

namespace arevi {

/// Calls the user's F on a copy of x, since an optimised PETSc does not stop it from writing there.
class UsersFunction {
 public:
  explicit UsersFunction(Operator::Function function) : function_(std::move(function)) {
    if (!function_) throw Error("Operator: the function is empty", PETSC_ERR_ARG_NULL);
  }

  /// Call it before each solve, whose vectors may be of another kind or size.
  void forget_layout() const { argument_.reset(); }

  /// Collective. Throws on all ranks if the callback throws on any, or leaves part of f unwritten.
  void evaluate(CallbackGuard& guard, Vec x, Vec f) {
    if (!argument_) argument_ = vector_like(x);
    write_every_entry(f, [&] {
      check(VecCopy(x, argument_));
      ++calls_;
      guard.run([&] { function_(argument_, f); });
    });
  }

  PetscInt calls() const { return calls_; }

 private:
  Operator::Function function_;
  mutable Handle<Vec> argument_;
  PetscInt calls_ = 0;
};

/// F from the user's callback, and ∇F from another, or by differences on the matrix's pattern. An
/// exception on one rank is thrown on all.
class CallbackMapping final : public Mapping {
 public:
  CallbackMapping(Operator::Function function, Mat matrix, Operator::Jacobian jacobian);

  MPI_Comm comm() const override { return comm_of(matrix_.get()); }
  void validate(Vec x) const override;
  void evaluate(Vec x, Vec f) override;
  Linearisation linearise(Vec x) override;
  PetscInt calls() const override { return function_.calls(); }

 private:
  UsersFunction function_;
  Handle<Mat> matrix_;
  Operator::Jacobian jacobian_;
  std::optional<Differences> differences_;
  std::unique_ptr<CallbackGuard> guard_;
};

/// F from a callback, with no pattern. Differences give ∇F if it is small, and else its products.
class DifferencedMapping final : public Mapping {
 public:
  DifferencedMapping(MPI_Comm comm, Operator::Function function);

  MPI_Comm comm() const override { return comm_; }
  void validate(Vec x) const override;
  void evaluate(Vec x, Vec f) override;
  Linearisation linearise(Vec x) override;
  PetscInt calls() const override { return function_.calls(); }

 private:
  Mat products_at(Vec x);

  MPI_Comm comm_;
  UsersFunction function_;
  std::unique_ptr<CallbackGuard> guard_;
  mutable std::optional<Differences> columns_;
  mutable Handle<Mat> products_;
  Handle<Vec> base_, base_value_;
};

}  // namespace arevi
