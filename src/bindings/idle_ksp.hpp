#pragma once

#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

#include <utility>

#include "petsc/errors.hpp"
#include "petsc/handle.hpp"

namespace arevi {

/// While this lives, a host's KSP refuses to solve. After a solve with constraints, cones or
/// contacts, the Jacobian alone would give a program or a TS wrong sensitivities.
class IdleKsp {
 public:
  explicit IdleKsp(KSP ksp)
      : ksp_(Handle<KSP>::share(ksp)),
        pc_(Handle<PC>::share(ksp->pc)),
        presolve_(ksp->presolve),
        context_(ksp->prectx),
        // Some releases set the preconditioner up first, on a matrix whose size no longer fits.
        set_up_(std::exchange(ksp->pc->ops->setup, refuse_set_up)) {
    check(KSPSetPreSolve(ksp, refuse, nullptr));
  }
  IdleKsp(const IdleKsp&) = delete;
  IdleKsp& operator=(const IdleKsp&) = delete;
  ~IdleKsp() {
    if (PetscFinalizeCalled) return;
    if (pc_.get()->ops->setup == refuse_set_up) pc_.get()->ops->setup = set_up_;
    if (ksp_.get()->presolve == refuse)
      static_cast<void>(KSPSetPreSolve(ksp_, presolve_, context_));
  }

 private:
  static PetscErrorCode refuse(KSP ksp, Vec /*rhs*/, Vec /*solution*/, void* /*context*/) {
    return refuse_set_up(ksp->pc);
  }

  static PetscErrorCode refuse_set_up(PC /*pc*/) {
    return guarded([] {
      throw Error(
          "after a solve over more than bounds, the KSP gives no sensitivities: use the "
          "Derivative of arevi's own Solver",
          PETSC_ERR_SUP);
    });
  }

  Handle<KSP> ksp_;
  Handle<PC> pc_;
  PetscErrorCode (*presolve_)(KSP, Vec, Vec, void*);
  void* context_;
  PetscErrorCode (*set_up_)(PC);
};

}  // namespace arevi
