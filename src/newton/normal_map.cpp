#include "newton/normal_map.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linear/scaling/equilibration.hpp"
#include "operators/matrix_algebra.hpp"
#include "petsc/block_matrix.hpp"
#include "petsc/vector.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {

NormalMapSubsolver::NormalMapSubsolver(Mapping& function, ConvexSet& set, LinearSolver& linear,
                                       Vec x, Vec f)
    : function_(function),
      set_(set),
      linear_(linear),
      now_{copy_of(x), copy_of(f), vector_like(x)} {
  for (auto* v :
       {&next_.z, &next_.f, &next_.n, &v_, &weights_, &residual_, &step_, &diagonal_, &work_})
    *v = vector_like(x);
  shell_ = matrix_of([this](Vec v, Vec w) { check(MatMult(system_, v, w)); }, x);
}

Trial NormalMapSubsolver::advance(Vec anchor, double shift) {
  anchor_ = anchor;
  shift_ = shift;
  if (weight_ == 0) start();
  form_system();
  residual(now_, shift);
  if (!linear_.solve(residual_, step_)) return {nullptr, nullptr, nullptr, shift};
  return search();
}

/// A projected step gives the start the normal that it would have at a solution.
void NormalMapSubsolver::start() {
  jacobian_ = function_.linearise(now_.z).jacobian;
  weigh_uniformly(jacobian_, weights_);
  check(VecMax(weights_, nullptr, &weight_));
  check(VecWAXPY(v_, -1 / kappa(), now_.f, now_.z));
  evaluate_next();
  if (!(residual(next_, 0) < residual(now_, 0))) return;
  std::swap(now_, next_);
  if (!function_.is_affine()) jacobian_ = nullptr;
}

void NormalMapSubsolver::evaluate_next() {
  check(VecCopy(v_, next_.z));
  set_.project(next_.z);
  check(VecWAXPY(next_.n, -1, next_.z, v_));
  check(VecScale(next_.n, kappa()));
  function_.evaluate(next_.z, next_.f);
}

/// Leaves R in `residual_`, and returns its norm in W's units.
double NormalMapSubsolver::residual(const Point& point, double shift) {
  check(VecWAXPY(residual_, -1, anchor_, point.z));
  check(VecAXPBYPCZ(residual_, 1, 1, shift * weight_, point.f, point.n));
  return norm(residual_) / std::sqrt(weight_);
}

/// ∇R = (J − w)·D + w, plus λw.
void NormalMapSubsolver::form_system() {
  if (!jacobian_) jacobian_ = function_.linearise(now_.z).jacobian;
  check(VecWAXPY(v_, 1 / kappa(), now_.n, now_.z));
  derivative_ = set_.derivative(v_);
  const auto multiple_of_identity = [this](double factor) {
    Handle<Mat> identity = identity_like(v_);
    check(MatScale(identity, factor));
    return identity;
  };
  const Handle<Mat> lowered = matrix_sum(jacobian_, multiple_of_identity(-weight_));
  system_ = matrix_sum(matrix_product(lowered, derivative_), multiple_of_identity(weight_));
  // A composite claims to know its diagonal even if its parts do not.
  Mat matrix = shows_entries(system_) ? system_ : shell_;
  linear_.set_jacobian({matrix, matrix});
  check(VecSet(diagonal_, shift_ * weight_));
  linear_.set_shift(diagonal_);
}

/// Backtracks on ‖R‖.
Trial NormalMapSubsolver::search() {
  const double merit = residual(now_, 0), error = residual(now_, shift_);
  Trial trial{now_.z, now_.f, weights_, shift_};
  trial.needed_shift = 0.1 * error / (std::sqrt(weight_) * norm(step_));
  for (; trial.damping > 1e-3; trial.damping /= 2) {
    check(VecWAXPY(v_, 1 / kappa(), now_.n, now_.z));
    check(VecAXPY(v_, -trial.damping, step_));
    evaluate_next();
    const double next_error = residual(next_, shift_);
    if (!(next_error <= (1 - 1e-4 * trial.damping) * error)) continue;

    std::swap(now_, next_);
    if (!function_.is_affine()) jacobian_ = nullptr;
    trial.point = now_.z;
    trial.value = now_.f;
    trial.error = next_error;
    trial.progress = residual(now_, 0) / merit;
    trial.needed_shift /= trial.damping;
    check(VecWAXPY(work_, -1, anchor_, now_.z));
    trial.distance = std::sqrt(weight_) * norm(work_);
    return trial;
  }
  trial.damping = 0;
  return trial;
}

}  // namespace arevi
