#include "bindings/snes_mapping.hpp"

#include "bindings/compat.hpp"
#include "bindings/scoped_value.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi {

SnesMapping::SnesMapping(SNES snes, Vec base_value)
    : snes_(snes),
      base_value_(base_value),
      last_point_(vector_like(snes->vec_sol)),
      last_value_(vector_like(snes->vec_sol)) {}

void SnesMapping::evaluate(Vec x, Vec f) {
  check(SNESComputeFunction(snes_, x, f));
  // After a domain error some ranks have written to f and others not. All must drop cached norms.
  check(PetscObjectStateIncrease(as_object(f)));
  check(VecCopy(x, last_point_));
  check(VecCopy(f, last_value_));
  last_evaluation_ = snes_->nfuncs;
}

bool SnesMapping::was_last_evaluated_at(Vec x) const {
  PetscBool same = PETSC_FALSE;
  check(VecEqual(x, last_point_, &same));
  return !on_any_rank(comm(), !same || last_evaluation_ != snes_->nfuncs);
}

Linearisation SnesMapping::linearise(Vec x) {
  if (was_last_evaluated_at(x))
    check(VecCopy(last_value_, base_value_));
  else
    evaluate(x, base_value_);

  snes_->jacobiandomainerror = PETSC_FALSE;
  {
    const ScopedValue solution(snes_->vec_sol, x);
    const ScopedValue function(snes_->vec_func, base_value_);
    check(SNESComputeJacobian(snes_, x, snes_->jacobian, snes_->jacobian_pre));
  }
  if (on_any_rank(comm(), snes_->jacobiandomainerror)) throw JacobianDomainError();

  // -snes_lag_preconditioner would keep old factors while the shift moves by orders of magnitude.
  check(KSPSetReusePreconditioner(snes_->ksp, PETSC_FALSE));
  return {snes_->jacobian, snes_->jacobian_pre};
}

}  // namespace arevi
