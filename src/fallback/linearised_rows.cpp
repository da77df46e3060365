#include "fallback/linearised_rows.hpp"

#include "operators/matrix_algebra.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi::fallback {
namespace {

constexpr double model_forcing = 1e-2;  // The share of the model's residual that may be left.
constexpr double fall_to_try = 0.3;     // Of the directions' lengths, between tries of the problem.
constexpr PetscInt model_patience = 15, problem_patience = 2;

}  // namespace

bool LinearisedRows::step() {
  if (on_problem_) {
    if (!on_problem_->step(problem_patience)) on_problem_.reset();
    return true;
  }
  if (!on_model_) pose_model();
  return (on_model_->step(model_patience) && !is_model_solved()) || follow_model();
}

/// At zero multipliers, the Jacobian has none of the constraints' curvature.
void LinearisedRows::pose_model() {
  const Linearisation flat = ground_.function.linearise(without_multipliers(point_.x));
  if (!model_) {
    ground_.linear.set_jacobian(flat);
    ground_.linear.weigh(weights_);
  }
  const Handle<Mat> diagonal = identity_like(point_.x);
  check(MatDiagonalScale(diagonal, shifts(), nullptr));
  const Handle<Mat> matrix = matrix_sum(flat.jacobian, diagonal);
  const Handle<Vec> product = vector_like(point_.x);
  check(MatMult(matrix, point_.x, product));
  on_model_.emplace(model_.emplace(matrix, difference(point_.f, product)), ground_, point_.x);
  model_goal_ = model_forcing * on_model_->candidates().best_residual();
}

bool LinearisedRows::follow_model() {
  Handle<Vec> direction;
  if (is_model_solved()) direction = difference(on_model_->candidates().best_point(), point_.x);
  on_model_.reset();
  const bool goes_on = follow(direction);
  if (!has_moved()) return goes_on;

  const Handle<Vec> weighted = vector_like(direction);
  check(VecPointwiseMult(weighted, weights_, direction));
  const double length = std::sqrt(dot(weighted, direction));
  if (length < length_to_try_)
    on_problem_.emplace(ground_.function, ground_, point_.x, final_goal());
  if (on_problem_ || length_to_try_ == 0) length_to_try_ = fall_to_try * length;
  return goes_on;
}

}  // namespace arevi::fallback
