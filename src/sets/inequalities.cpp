#include "sets/inequalities.hpp"

#include <utility>

#include "operators/matrix_algebra.hpp"
#include "petsc/layout.hpp"
#include "sets/linear_rows.hpp"

namespace arevi {

Inequalities::Inequalities(Vec x, std::shared_ptr<const Callbacks> user)
    : user_(std::move(user)),
      zeros_(rows_like(user_->jacobian_matrix, x, "the constraints' Jacobian")),
      signs_(zeros_, zeros_, nullptr),
      guard_(comm_of(x)) {
  require_same_layout(x, user_->hessian_matrix.get(), "the constraints' Hessian");
  require_one_per_row(zeros_, user_->multipliers, "the multipliers");
}

void Inequalities::guess(Vec /*x*/, Vec /*f*/, Vec y) {
  const bool is_given = user_->multipliers && !first_non_finite(user_->multipliers);
  check(VecCopy(is_given ? user_->multipliers : zeros_, y));
  signs_.project(y);
}

Mat Inequalities::gradients(Vec x) {
  guard_.run([&] { user_->jacobian(x, user_->jacobian_matrix); });
  finish_assembly(user_->jacobian_matrix);
  return user_->jacobian_matrix;
}

void Inequalities::evaluate(Vec x, Vec y, Vec force, Vec value) {
  check(VecSet(value, 0));  // A callback may add into it.
  guard_.run([&] { user_->function(x, value); });
  for (double& entry : WriteView(value)) entry = -entry;
  check(MatMultTranspose(gradients(x), y, force));
}

void Inequalities::linearise(Vec x, Vec y, BlockMatrix& matrix, const Placement& variables,
                             const Placement& multipliers) {
  matrix.add_skew(gradients(x), multipliers, variables, -1);
  guard_.run([&] { user_->hessian(x, y, user_->hessian_matrix); });
  finish_assembly(user_->hessian_matrix);
  matrix.add(user_->hessian_matrix, variables, variables);
}

void Inequalities::publish(Vec y) {
  if (user_->multipliers) check(VecCopy(y, user_->multipliers));
}

}  // namespace arevi
