#pragma once

#include <petsc/private/kspimpl.h>

#include "petsc/errors.hpp"
#include "petsc/handle.hpp"

namespace arevi {

/// While this lives, a host's KSP refuses to solve. After a solve with constraints, cones or
/// contacts, the Jacobian alone would give a program or a TS wrong sensitivities.
class IdleKsp {
 public:
  explicit IdleKsp(KSP ksp)
      : ksp_(Handle<KSP>::share(ksp)), presolve_(ksp->presolve), context_(ksp->prectx) {
    check(KSPSetPreSolve(ksp, refuse, nullptr));
  }
  IdleKsp(const IdleKsp&) = delete;
  IdleKsp& operator=(const IdleKsp&) = delete;
  ~IdleKsp() {
    if (!PetscFinalizeCalled && ksp_.get()->presolve == refuse)
      static_cast<void>(KSPSetPreSolve(ksp_, presolve_, context_));
  }

 private:
  static PetscErrorCode refuse(KSP /*ksp*/, Vec /*rhs*/, Vec /*solution*/, void* /*context*/) {
    return guarded([] {
      throw Error(
          "after a solve over more than bounds, the KSP gives no sensitivities: use the "
          "Derivative of arevi's own Solver",
          PETSC_ERR_SUP);
    });
  }

  Handle<KSP> ksp_;
  PetscErrorCode (*presolve_)(KSP, Vec, Vec, void*);
  void* context_;
};

}  // namespace arevi
