#pragma once

#include <utility>

#include "arevi/set.hpp"
#include "operators/callback_guard.hpp"
#include "operators/matrix_algebra.hpp"
#include "petsc/layout.hpp"
#include "sets/convex_set.hpp"

namespace arevi {

/// The user's own set. An exception on one rank is thrown on all.
class CustomSet final : public ConvexSet {
 public:
  CustomSet(Vec x, Set::Projection projection, Mat matrix, Set::Jacobian derivative)
      : projection_(std::move(projection)),
        matrix_(Handle<Mat>::share(matrix)),
        derivative_(std::move(derivative)),
        guard_(comm_of(x)) {
    if (matrix) require_same_layout(x, matrix, "the projection's derivative");
  }

  void project(Vec x) override {
    guard_.run([&] { projection_(x); });
  }

  bool has_derivative() const override { return matrix_ != nullptr; }

  Handle<Mat> derivative(Vec v) override {
    guard_.run([&] { derivative_(v, matrix_); });
    finish_assembly(matrix_);
    return Handle<Mat>::share(matrix_);
  }

  std::string description() const override { return "the user's set"; }

 private:
  Set::Projection projection_;
  Handle<Mat> matrix_;
  Set::Jacobian derivative_;
  CallbackGuard guard_;
};

}  // namespace arevi
