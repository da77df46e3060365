/* The linker puts these between a tutorial and PETSc's solvers. After each solve, each rank appends
   a line to the file $SOLVES_FILE.RANK: the solver's type, its reason, a residual taken afresh, and
   the rank's part of the answer. Without that variable, nothing is written. */
#include <petsctao.h>
#include <petscts.h>

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-identifier-naming)
 */
PetscErrorCode __real_SNESSolve(SNES snes, Vec rhs, Vec x);
PetscErrorCode __real_TSSolve(TS ts, Vec x);
PetscErrorCode __real_TSAdjointSolve(TS ts);
PetscErrorCode __real_TaoSolve(Tao tao);

static PetscErrorCode record(const char* type, int reason, PetscReal residual, Vec answer) {
  PetscMPIInt rank = 0;
  PetscInt size = 0;
  const PetscScalar* entries = NULL;
  const char* stem = getenv("SOLVES_FILE");
  char name[PETSC_MAX_PATH_LEN];
  PetscFunctionBegin;
  if (!stem) PetscFunctionReturn(0);
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCall(PetscSNPrintf(name, sizeof name, "%s.%d", stem, rank));
  FILE* file = fopen(name, "a");
  PetscCheck(file, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "cannot write %s", name);
  PetscCall(VecGetLocalSize(answer, &size));
  PetscCall(VecGetArrayRead(answer, &entries));
  fprintf(file, "%s %d %g", type, reason, residual);
  for (PetscInt i = 0; i < size; ++i) fprintf(file, " %.12g", entries[i]);
  fputc('\n', file);
  PetscCall(VecRestoreArrayRead(answer, &entries));
  PetscCheck(fclose(file) == 0, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "cannot write %s", name);
  PetscFunctionReturn(0);
}

/* An explicit scheme has no nonlinear solver to replace. */
static PetscErrorCode record_steps(TS ts, Vec answer) {
  SNES snes = NULL;
  SNESType type = "explicit";
  PetscInt iterations = 0;
  TSConvergedReason reason = TS_CONVERGED_ITERATING;
  PetscFunctionBegin;
  PetscCall(TSGetSNESIterations(ts, &iterations));
  if (iterations > 0) {
    PetscCall(TSGetSNES(ts, &snes));
    PetscCall(SNESGetType(snes, &type));
  }
  PetscCall(TSGetConvergedReason(ts, &reason));
  PetscCall(record(type, reason, NAN, answer));
  PetscFunctionReturn(0);
}

static PetscErrorCode projected_gradient_norm(Tao tao, Vec x, PetscReal* norm) {
  Vec gradient = NULL, lower = NULL, upper = NULL;
  PetscFunctionBegin;
  PetscCall(VecDuplicate(x, &gradient));
  PetscCall(TaoComputeGradient(tao, x, gradient));
  PetscCall(TaoGetVariableBounds(tao, &lower, &upper));
  if (lower && upper) PetscCall(VecBoundGradientProjection(gradient, x, lower, upper, gradient));
  PetscCall(VecNorm(gradient, NORM_2, norm));
  PetscCall(VecDestroy(&gradient));
  PetscFunctionReturn(0);
}

PetscErrorCode __wrap_SNESSolve(SNES snes, Vec rhs, Vec x) {
  SNESType type = NULL;
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  Vec f = NULL;
  PetscReal residual = 0;
  PetscFunctionBegin;
  PetscCall(__real_SNESSolve(snes, rhs, x));
  PetscCall(SNESGetType(snes, &type));
  PetscCall(SNESGetConvergedReason(snes, &reason));
  PetscCall(SNESGetSolution(snes, &x));
  PetscCall(VecDuplicate(x, &f));
  PetscCall(SNESComputeFunction(snes, x, f));
  PetscCall(VecNorm(f, NORM_2, &residual));
  PetscCall(VecDestroy(&f));
  PetscCall(record(type, reason, residual, x));
  PetscFunctionReturn(0);
}

PetscErrorCode __wrap_TSSolve(TS ts, Vec x) {
  PetscFunctionBegin;
  PetscCall(__real_TSSolve(ts, x));
  if (!x) PetscCall(TSGetSolution(ts, &x));
  PetscCall(record_steps(ts, x));
  PetscFunctionReturn(0);
}

PetscErrorCode __wrap_TSAdjointSolve(TS ts) {
  PetscInt costs = 0;
  Vec* gradients = NULL;
  PetscFunctionBegin;
  PetscCall(__real_TSAdjointSolve(ts));
  PetscCall(TSGetCostGradients(ts, &costs, &gradients, NULL));
  for (PetscInt k = 0; k < costs; ++k) PetscCall(record_steps(ts, gradients[k]));
  PetscFunctionReturn(0);
}

PetscErrorCode __wrap_TaoSolve(Tao tao) {
  TaoType type = NULL;
  TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
  Vec x = NULL;
  PetscBool minimises = PETSC_FALSE;
  PetscReal residual = NAN;
  PetscFunctionBegin;
  PetscCall(__real_TaoSolve(tao));
  PetscCall(TaoGetType(tao, &type));
  PetscCall(TaoGetConvergedReason(tao, &reason));
  PetscCall(TaoGetSolution(tao, &x));
  PetscCall(TaoIsGradientDefined(tao, &minimises));
  if (!minimises) PetscCall(TaoIsObjectiveAndGradientDefined(tao, &minimises));
  if (minimises) PetscCall(projected_gradient_norm(tao, x, &residual));
  PetscCall(record(type, reason, residual, x));
  PetscFunctionReturn(0);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-identifier-naming)
 */
