// arevi from C: x >= 0, F(x) >= 0, x F(x) = 0, for F_i = exp(x_i) - a_i. So x_i = max(0, log a_i).
// Run it with: mpirun -n 2 build/examples/complementarity [-are_monitor]
#include <arevi/arevi.h>

static PetscErrorCode function(Vec x, Vec f, void* a) {
  PetscFunctionBeginUser;
  PetscCall(VecCopy(x, f));
  PetscCall(VecExp(f));
  PetscCall(VecAXPY(f, -1, (Vec)a));
  PetscFunctionReturn(0);
}

static PetscErrorCode jacobian(Vec x, Mat matrix, void* a) {
  Vec diagonal;
  PetscFunctionBeginUser;
  PetscCall(VecDuplicate((Vec)a, &diagonal));
  PetscCall(VecCopy(x, diagonal));
  PetscCall(VecExp(diagonal));
  PetscCall(MatDiagonalSet(matrix, diagonal, INSERT_VALUES));
  PetscCall(VecDestroy(&diagonal));
  PetscFunctionReturn(0);
}

int main(int argc, char** argv) {
  Mat matrix;
  Vec x, a;
  PetscInt first, last;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 10, 10, 1, NULL, 0, NULL,
                         &matrix));
  PetscCall(MatCreateVecs(matrix, &x, &a));
  PetscCall(VecGetOwnershipRange(a, &first, &last));
  for (PetscInt i = first; i < last; ++i) PetscCall(VecSetValue(a, i, 0.3 * i, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(a));
  PetscCall(VecAssemblyEnd(a));

  AreviOperator F;
  AreviSet X;
  AreviSolver solver;
  const AreviResult* result;
  PetscCall(AreviOperatorCreate(function, matrix, jacobian, a, &F));
  PetscCall(AreviSetCreateUniformBox(0, PETSC_INFINITY, &X));
  PetscCall(AreviSolverCreate(F, X, &solver));
  PetscCall(AreviSolverSetFromOptions(solver));
  PetscCall(AreviSolverSolve(solver, x));
  PetscCall(AreviSolverGetResult(solver, &result));

  PetscReal largest;
  PetscCall(VecMax(x, NULL, &largest));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%" PetscInt_FMT " iterations, largest entry %.6f\n",
                        result->counts.iterations, largest));
  const int solved = result->reason > 0 && fabs(largest - log(2.7)) < 1e-7;

  PetscCall(AreviSolverDestroy(&solver));
  PetscCall(AreviSetDestroy(&X));
  PetscCall(AreviOperatorDestroy(&F));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&a));
  PetscCall(MatDestroy(&matrix));
  PetscCall(PetscFinalize());
  return solved ? 0 : 1;
}
