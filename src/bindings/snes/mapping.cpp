#include "bindings/snes/mapping.hpp"

#include "bindings/compat.hpp"
#include "bindings/scoped_value.hpp"
#include "bindings/snes/field_splits.hpp"
#include "petsc/reduction.hpp"

namespace arevi {

SnesMapping::SnesMapping(SNES snes, Vec base_value)
    : HostMapping(snes->vec_sol), snes_(snes), base_value_(base_value) {}

void SnesMapping::compute(Vec x, Vec f) { check(SNESComputeFunction(snes_, x, f)); }

PetscInt SnesMapping::evaluations() const { return snes_->nfuncs; }

Linearisation SnesMapping::differentiate(Vec x, Vec f) {
  check(VecCopy(f, base_value_));
  snes_->jacobiandomainerror = PETSC_FALSE;
  {
    const ScopedValue solution(snes_->vec_sol, x);
    const ScopedValue function(snes_->vec_func, base_value_);
    call_user([&] { check(SNESComputeJacobian(snes_, x, snes_->jacobian, snes_->jacobian_pre)); });
  }
  if (on_any_rank(comm(), snes_->jacobiandomainerror)) throw JacobianDomainError();

  // -snes_lag_preconditioner would keep old factors while the shift moves by orders of magnitude.
  check(KSPSetReusePreconditioner(snes_->ksp, PETSC_FALSE));
  split_as_jacobian(snes_->ksp, snes_->jacobian_pre);
  return {snes_->jacobian, snes_->jacobian_pre};
}

}  // namespace arevi
