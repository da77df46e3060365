#include "sets/dual_projection.hpp"

#include <algorithm>
#include <cmath>

#include "petsc/errors.hpp"
#include "petsc/layout.hpp"
#include "petsc/matrix.hpp"
#include "petsc/noise.hpp"
#include "petsc/options.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

/// With Tao's numbers for the missing bounds.
Handle<Vec> for_tao(Vec bounds) {
  Handle<Vec> copy = copy_of(bounds);
  for (double& bound : WriteView(copy))
    bound = std::clamp<double>(bound, PETSC_NINFINITY, PETSC_INFINITY);
  return copy;
}

}  // namespace

DualProjection::DualProjection(Vec x, ConvexSet& base, LinearRows& rows, const std::string& prefix)
    : base_(base),
      rows_(rows),
      lower_(for_tao(rows.multiplier_bounds().lower())),
      upper_(for_tao(rows.multiplier_bounds().upper())) {
  for (auto* v : {&target_, &moved_, &point_, &force_, &reference_point_}) *v = vector_like(x);
  for (auto* v : {&y_, &change_, &reference_y_, &reference_gradient_}) *v = vector_like(lower_);
  fill_with_noise(change_);
  check(MatMultTranspose(rows_.matrix(), change_, force_));
  damping_ = 1e-10 * dot(force_, force_) / std::max(dot(change_, change_), 1e-300);

  check(TaoCreate(comm_of(x), tao_.out()));
  check(TaoSetOptionsPrefix(tao_, (prefix + "projection_").c_str()));
  check(TaoSetType(tao_, base.has_derivative() ? TAOBNTR : TAOBQNLS));
  if (base.has_derivative()) give_hessian();
  check(TaoSetSolution(tao_, y_));
  check(TaoSetVariableBounds(tao_, lower_, upper_));
  check(TaoSetObjectiveAndGradient(
      tao_, nullptr,
      [](Tao, Vec y, PetscReal* value, Vec gradient, void* self) {
        return guarded([&] { *value = static_cast<DualProjection*>(self)->evaluate(y, gradient); });
      },
      this));
  check(TaoSetTolerances(tao_, 0, 0, 0));
  check(TaoSetMaximumIterations(tao_, 200));
  // Tao crashes if it holds every variable at a bound that they are only near.
  const TemporaryOption exact_bounds(tao_.get(), "tao_bnk_as_type", "none");
  check(TaoSetFromOptions(tao_));
  check(TaoGetTolerances(tao_, &tolerance_, nullptr, nullptr));
}

/// ∇²φ = A·∇P_B·Aᵀ, which is only applied.
void DualProjection::give_hessian() {
  hessian_ = matrix_of(
      [this](Vec change, Vec result) {
        check(MatMultTranspose(rows_.matrix(), change, moved_));
        check(MatMult(derivative_, moved_, force_));
        check(MatMult(rows_.matrix(), force_, result));
        check(VecAXPY(result, damping_, change));
      },
      y_);
  check(TaoSetHessian(
      tao_, hessian_, hessian_,
      [](Tao, Vec y, Mat hessian, Mat, void* context) {
        return guarded([&] {
          auto& self = *static_cast<DualProjection*>(context);
          check(MatMultTransposeAdd(self.rows_.matrix(), y, self.target_, self.moved_));
          self.derivative_ = self.base_.derivative(self.moved_);
          assemble_matrix(hessian);  // This clears Tao's shifts.
        });
      },
      this));
  KSP ksp = nullptr;
  PC pc = nullptr;
  check(TaoGetKSP(tao_, &ksp));
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, PCNONE));
}

/// φ(y) − φ(y₀) = δᵀ(v + Aᵀy − x₀ − δ/2) + (y − y₀)ᵀ∇φ(y₀), with δ = x − x₀. Unlike φ itself, this
/// keeps its digits near y₀, so that the line search can tell steps apart. A slight proximal term
/// is added, as rounding makes redundant rows inconsistent, and then φ has no minimum.
double DualProjection::evaluate(Vec y, Vec gradient) {
  check(MatMultTransposeAdd(rows_.matrix(), y, target_, moved_));
  check(VecCopy(moved_, point_));
  base_.project(point_);
  rows_.evaluate(point_, y, force_, gradient);

  check(VecWAXPY(force_, -1, reference_point_, point_));
  check(VecAXPBYPCZ(moved_, -1, -0.5, 1, reference_point_, force_));
  check(VecWAXPY(change_, -1, reference_y_, y));
  check(VecAXPY(gradient, damping_, change_));
  return dot(force_, moved_) + dot(change_, reference_gradient_) +
         damping_ / 2 * dot(change_, change_);
}

/// Makes the present y the y₀, and returns its residual.
double DualProjection::set_reference() {
  const Handle<Vec> gradient = vector_like(y_);
  check(VecCopy(y_, reference_y_));
  evaluate(y_, gradient);
  check(VecCopy(gradient, reference_gradient_));
  check(VecCopy(point_, reference_point_));
  return rows_.residual(y_, gradient);
}

void DualProjection::project(Vec x) {
  if (first_non_finite(x)) return;
  check(VecCopy(x, target_));
  double residual = set_reference();

  // The size of the terms of Ax − bound, from its values at 0 and at the target.
  double size = 0;
  check(VecSet(moved_, 0));
  for (Vec at : {moved_.get(), target_.get()}) {
    rows_.evaluate(at, y_, force_, change_);
    size += std::sqrt(dot(change_, change_));
  }
  const double goal = tolerance_ > 0 ? tolerance_ : 1e-14 * size;
  for (double before = HUGE_VAL; residual > goal && residual < before / 2;) {
    check(TaoSetTolerances(tao_, std::max(goal, 1e-6 * residual), PETSC_DEFAULT, PETSC_DEFAULT));
    check(TaoSolve(tao_));
    before = std::exchange(residual, set_reference());
  }
  if (!(residual <= std::max(1e-9 * size, 10 * goal))) {
    check(VecSet(y_, 0));
    throw Error(text("the projection misses the linear constraints by ", residual,
                     ": the set is empty, or its rows are too ill-conditioned for ",
                     "-projection_tao_type and -projection_tao_max_it as they are"),
                PETSC_ERR_NOT_CONVERGED);
  }
  check(VecCopy(point_, x));
  rows_.publish(y_);
}

}  // namespace arevi
