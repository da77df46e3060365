#pragma once

#include <utility>

#include "arevi/operator.hpp"
#include "operators/callback_guard.hpp"
#include "operators/unwritten.hpp"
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
      guard.run([&] { function_(argument_, f); });
    });
  }

 private:
  Operator::Function function_;
  mutable Handle<Vec> argument_;
};

}  // namespace arevi
