#include "linear/linear_solver.hpp"

#include <cmath>

#include "linear/equilibration.hpp"
#include "petsc/errors.hpp"
#include "petsc/vector.hpp"

namespace arevi {
namespace {

/// Some packages raise an error where others report a reason.
bool is_numerical_failure(PetscErrorCode code) {
  return code == PETSC_ERR_LIB || code == PETSC_ERR_MAT_LU_ZRPVT ||
         code == PETSC_ERR_MAT_CH_ZRPVT || code == PETSC_ERR_FP || code == PETSC_ERR_CONV_FAILED;
}

}  // namespace

LinearSolver::LinearSolver(KSP ksp)
    : ksp_(Handle<KSP>::share(ksp)), choice_(ksp), system_(std::make_unique<ShiftedMatrix>()) {}

void LinearSolver::begin_solve(Vec x, Counts& counts) {
  counts_ = &counts;
  masked_rhs_ = vector_like(x);
}

void LinearSolver::reset() {
  system_ = std::make_unique<ShiftedMatrix>();
  masked_rhs_.reset();
}

void LinearSolver::set_jacobian(const Linearisation& linearisation) {
  system_->set_jacobian(linearisation);
  choice_.jacobian_changed();
}

void LinearSolver::weigh(Vec weights) const {
  if (system_->entries())
    equilibrate(system_->entries(), weights);
  else
    weigh_uniformly(system_->jacobian(), weights);
}

void LinearSolver::set_shift(Vec diagonal, Vec mask) {
  mask_ = mask;
  system_->form(diagonal, mask);
  choice_.prepare(*system_);
  ++counts_->factorizations;
}

bool LinearSolver::solve(Vec rhs, Vec step) {
  if (mask_) check(VecPointwiseMult(masked_rhs_, rhs, mask_));
  while (!attempt(mask_ ? masked_rhs_.get() : rhs, step)) {
    if (!choice_.recover(*system_)) {
      ++counts_->linear_failures;
      return false;
    }
    ++counts_->factorizations;
  }
  // An iterative solver leaves small values there, which would lift variables off their bounds.
  if (mask_) check(VecPointwiseMult(step, step, mask_));
  return true;
}

bool LinearSolver::attempt(Vec rhs, Vec step) {
  ++counts_->linear_solves;
  check(VecSet(step, 0));
  {
    const QuietErrors quiet;
    const PetscErrorCode code = KSPSolve(ksp_, rhs, step);
    if (is_numerical_failure(code)) return false;
    check(code);
  }
  PetscInt iterations = 0;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscReal size = 0;
  check(KSPGetIterationNumber(ksp_, &iterations));
  check(KSPGetConvergedReason(ksp_, &reason));
  check(VecNorm(step, NORM_1, &size));
  counts_->linear_iterations += iterations;
  // An unfinished solve is an inexact step, which the method measures like any other.
  return std::isfinite(size) && (reason > 0 || reason == KSP_DIVERGED_ITS);
}

}  // namespace arevi
