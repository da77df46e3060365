#pragma once

#include <petscsnes.h>

#include <string>
#include <utility>

#include "arevi/arevi.h"
#include "operators/mapping.hpp"
#include "petsc/errors.hpp"
#include "petsc/vector.hpp"
#include "solver/access.hpp"
#include "support/scoped_options.hpp"

namespace arevi::test {

/// An ordinary SNES program whose function is this operator. It has no type yet.
struct HostedSnes {
  HostedSnes(Operator given, Vec start) : function(std::move(given)), x(copy_of(start)) {
    Handle<Mat> J;
    check(AreviRegisterAll());
    check(MatDuplicate(mapping(this).linearise(x).jacobian, MAT_COPY_VALUES, J.out()));
    check(SNESCreate(PETSC_COMM_WORLD, snes.out()));
    check(SNESSetFunction(snes, vector_like(x), evaluate, this));
    check(SNESSetJacobian(snes, J, J, differentiate, this));
  }

  SNESConvergedReason solve(const std::string& options = "") const {
    const ScopedOptions scope(options);
    SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
    check(SNESSetFromOptions(snes));
    check(SNESSolve(snes, nullptr, x));
    check(SNESGetConvergedReason(snes, &reason));
    return reason;
  }

  /// Gives the KSP a preconditioner of the program's own, which fits only its unknowns.
  void precondition_by_own_code() {
    KSP ksp = nullptr;
    PC pc = nullptr;
    check(SNESGetKSP(snes, &ksp));
    check(KSPGetPC(ksp, &pc));
    check(PCSetType(pc, PCSHELL));
    check(PCShellSetContext(pc, this));
    check(PCShellSetApply(pc, divide_by_diagonal));
  }

  PetscInt iterations() const {
    PetscInt count = 0;
    check(SNESGetIterationNumber(snes, &count));
    return count;
  }

  Operator function;
  Handle<Vec> x;
  Handle<SNES> snes;
  PetscInt preconditionings = 0;

 private:
  static PetscErrorCode divide_by_diagonal(PC pc, Vec rhs, Vec solution) {
    return guarded([&] {
      HostedSnes* self = nullptr;
      Mat matrix = nullptr;
      check(PCShellGetContext(pc, &self));
      check(PCGetOperators(pc, nullptr, &matrix));
      if (global_size(rhs) != global_size(self->x)) throw Error("these are not my unknowns");
      check(MatGetDiagonal(matrix, solution));
      check(VecPointwiseDivide(solution, rhs, solution));
      ++self->preconditionings;
    });
  }
  static Mapping& mapping(void* self) {
    return Access::mapping(static_cast<HostedSnes*>(self)->function);
  }
  static PetscErrorCode evaluate(SNES /*snes*/, Vec point, Vec f, void* self) {
    return guarded([&] { mapping(self).evaluate(point, f); });
  }
  static PetscErrorCode differentiate(SNES /*snes*/, Vec point, Mat J, Mat P, void* self) {
    return guarded([&] {
      check(MatCopy(mapping(self).linearise(point).jacobian, P, SAME_NONZERO_PATTERN));
      check(MatAssemblyBegin(J, MAT_FINAL_ASSEMBLY));
      check(MatAssemblyEnd(J, MAT_FINAL_ASSEMBLY));
    });
  }
};

}  // namespace arevi::test
