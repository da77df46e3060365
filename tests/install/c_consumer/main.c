// Registers the SNES type by a call, and solves F(x) = x over [1, 2]^4, whose solution is all ones.
#include <arevi/arevi.h>
#include <petscsnes.h>

static PetscErrorCode identity(SNES snes, Vec x, Vec f, void* context) { return VecCopy(x, f); }

static PetscErrorCode bounds(SNES snes, Vec lower, Vec upper) {
  PetscCall(VecSet(lower, 1));
  return VecSet(upper, 2);
}

int main(int argc, char** argv) {
  SNES snes;
  Vec x, f;
  PetscScalar sum;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(AreviRegisterAll());
  PetscCall(VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, 4, &x));
  PetscCall(VecDuplicate(x, &f));
  PetscCall(VecSet(x, 1.5));
  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetType(snes, SNESARE));
  PetscCall(SNESSetFunction(snes, f, identity, NULL));
  PetscCall(SNESSetUseMatrixFree(snes, PETSC_FALSE, PETSC_TRUE));
  PetscCall(SNESVISetComputeVariableBounds(snes, bounds));
  PetscCall(SNESSolve(snes, NULL, x));
  PetscCall(VecSum(x, &sum));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "sum %.6f\n", sum));
  return PetscFinalize();
}
