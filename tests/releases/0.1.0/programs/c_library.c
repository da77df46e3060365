/* Every function of the C interface, on problems that can be solved by hand. */
#include <arevi/arevi.h>
#include <petscsnes.h>

#include "small.h"

#define CALLBACK(name, call, ...)                        \
  static PetscErrorCode name(__VA_ARGS__, void* calls) { \
    call;                                                \
    ++*(int*)calls;                                      \
    return 0;                                            \
  }
CALLBACK(function, cubic(x, f), Vec x, Vec f)
CALLBACK(jacobian, cubic_slope(x, J), Vec x, Mat J)
CALLBACK(second_derivative, cubic_bend(x, v, D), Vec x, Vec v, Mat D)
CALLBACK(recentre, REQUIRE(anchor), Vec anchor)
CALLBACK(resolvent, OK(VecScale(x, 1 / (1 + step))), PetscReal step, Vec x)
CALLBACK(projection, orthant(x), Vec x)
CALLBACK(projection_slope, orthant_slope(x, D), Vec x, Mat D)
CALLBACK(constraint, disc(x, g), Vec x, Vec g)
CALLBACK(constraint_slope, disc_slope(x, J), Vec x, Mat J)
CALLBACK(constraint_bend, disc_bend(x, mu, H), Vec x, Vec mu, Mat H)
CALLBACK(gradients, saddle_gradients(x, y, gx, gy), Vec x, Vec y, Vec gx, Vec gy)
CALLBACK(stop_at_one, *stop = (PetscBool)(now->counts.iterations == 1), const AreviIterate* now,
         PetscBool* stop)
CALLBACK(monitor,
         REQUIRE(now->x && now->step && now->shift >= 0 && now->seconds >= 0 &&
                 now->residual <= now->initial_residual &&
                 fabs(now->residual - hypot(at(now->f, 0), at(now->f, 1))) < 1e-12),
         const AreviIterate* now)

static int calls;

/* With the option, unless its name is null. */
static int gives(double first, double second, AreviOperator F, AreviSet X, const char* name,
                 const char* value) {
  AreviSolver solver;
  const AreviResult* result;
  Vec x = pair(0, 0);
  OK(AreviSolverCreate(F, X, &solver));
  if (name) OK(AreviSolverSetOption(solver, name, value));
  OK(AreviSolverSolve(solver, x));
  OK(AreviSolverGetResult(solver, &result));
  const int converged = result->reason > AREVI_ITERATING;
  OK(AreviSolverDestroy(&solver));
  return converged && is_near(x, first, second);
}

/* `creation` makes X, whose nearest point to (3, -4) is given. */
#define NEAREST(first, second, creation)              \
  OK(creation);                                       \
  REQUIRE(gives(first, second, pull, X, NULL, NULL)); \
  OK(AreviSetDestroy(&X))

/* `creation` makes F, whose zero is given. */
#define ZERO(first, second, name, value, creation)     \
  OK(creation);                                        \
  REQUIRE(gives(first, second, F, NULL, name, value)); \
  OK(AreviOperatorDestroy(&F))

static void sets(AreviOperator pull) {
  AreviSet X, unit;
  IS first = indices(1, 0, 1);
  Vec y = single(0), mu = single(0);
  OK(AreviSetCreateUniformBox(0, 1, &unit));
  NEAREST(2, -1, AreviSetCreateBox(pair(-1, -1), pair(2, 2), &X));
  NEAREST(3, -1, AreviSetCreateBall(1, pair(3, 0), &X));
  NEAREST(2, 0, AreviSetCreateSimplex(2, &X));
  NEAREST(2, -4, AreviSetCreateSimplices(indices(2, 0, -1), single(2), &X));
  NEAREST(3.5, -3.5, AreviSetCreateSecondOrderCones(NULL, &X));
  NEAREST(1, -4, AreviSetCreateProduct(1, &first, &unit, &X));
  NEAREST(4, -3, AreviSetCreatePolyhedron(NULL, NULL, row(1, 1), single(1), NULL, y, &X));
  NEAREST(3, 0, AreviSetCreateCustom(projection, diagonal(1, 1), projection_slope, &calls, &X));
  NEAREST(0.5, 0, AreviSetCreateSubjectToLinear(unit, row(1, 1), NULL, single(0.5), NULL, &X));
  NEAREST(0.6, -0.8,
          AreviSetCreateSubjectToConvex(NULL, constraint, row(1, 1), constraint_slope,
                                        diagonal(1, 1), constraint_bend, &calls, mu, &X));
  REQUIRE(fabs(at(y, 0) - 1) < 1e-5 && fabs(at(mu, 0) - 2) < 1e-5);
  OK(AreviSetDestroy(&unit));
}

static void operators(AreviOperator pull, AreviOperator curved) {
  AreviOperator F, twice;
  OK(AreviOperatorCreateAffine(diagonal(2, 2), pair(0, 0), &twice));
  ZERO(1, -2, NULL, NULL, AreviOperatorCreateMatrixFree(PETSC_COMM_WORLD, function, &calls, &F));
  ZERO(1, -4. / 3, "model", "split", AreviOperatorCreateSum(pull, twice, &F));
  ZERO(0.5, -1, "model", "outer", AreviOperatorCreateComposition(curved, twice, &F));
  ZERO(1, -2, "order", "3",
       AreviOperatorCreateWithSecondDerivative(curved, diagonal(1, 1), second_derivative, &calls,
                                               &F));
  ZERO(3, -4, "model", "user", AreviOperatorCreateWithModel(pull, pull, recentre, &calls, &F));
  ZERO(1.5, -2, NULL, NULL, AreviOperatorCreatePlusSetValued(pull, resolvent, &calls, &F));
  ZERO(1, 0, NULL, NULL, AreviOperatorCreatePlusL1(pull, 2, pair(1, 3), &F));
  OK(AreviOperatorDestroy(&twice));
}

/* Solves over X for both players, and destroys the saddle. */
static void play(AreviSaddle saddle, AreviSet X, Vec x, Vec y) {
  AreviOperator F;
  AreviSet Z;
  AreviSolver solver;
  Vec z = vector_of(4, 5, 6), head = pair(0, 0), tail = pair(1, 1);
  OK(AreviSaddleCreateProblem(saddle, X, X, &F, &Z));
  OK(AreviSolverCreate(F, Z, &solver));
  OK(AreviSaddleSolve(saddle, solver, x, y));
  OK(AreviSaddleSplit(saddle, z, head, tail));
  REQUIRE(is_near(head, 5, 6) && is_near(tail, 0, 0));
  OK(AreviSolverDestroy(&solver));
  OK(AreviSetDestroy(&Z));
  OK(AreviOperatorDestroy(&F));
  OK(AreviSaddleDestroy(&saddle));
}

static void saddles(void) {
  AreviSaddle saddle;
  AreviSet simplex;
  AreviHessiansFn* constant = NULL;
  Vec x = pair(0, 0), y = pair(0, 0);
  OK(AreviSaddleCreate(gradients, diagonal(1, 1), diagonal(1, 1), diagonal(-1, -1), constant,
                       &calls, &saddle));
  play(saddle, NULL, x, y);
  REQUIRE(is_near(x, 1, 1) && is_near(y, 2, 2));
  OK(AreviSetCreateSimplex(1, &simplex));
  OK(AreviSaddleCreateBilinear(diagonal(2, 1), &saddle));
  play(saddle, simplex, x, y);
  REQUIRE(is_near(x, 1. / 3, 2. / 3) && is_near(y, 1. / 3, 2. / 3));
  OK(AreviSetDestroy(&simplex));
}

static void solver_calls(AreviOperator curved) {
  AreviSolver solver;
  const AreviResult* result;
  const char* name;
  KSP ksp;
  Vec average;
  int iterates = 0;
  OK(PetscOptionsInsertString(NULL, "-my_are_schedule plain -my_ksp_type bcgs"));
  OK(AreviSolverCreate(curved, NULL, &solver));
  OK(AreviSolverSetOptionsPrefix(solver, "my_"));
  OK(AreviSolverSetFromOptions(solver));
  OK(AreviSolverSetTolerances(solver, 1e-10, 0));
  OK(AreviSolverAddMonitor(solver, monitor, &iterates));
  OK(AreviSolverSolve(solver, pair(0, 0)));
  OK(AreviSolverGetResult(solver, &result));
  const AreviCounts counts = result->counts;
  REQUIRE(options_were_used() && result->reason > 0 && result->seconds > 0);
  REQUIRE(result->residual <= 1e-10 * result->initial_residual &&
          iterates == counts.iterations + 1);
  REQUIRE(counts.function_evaluations > counts.iterations && counts.jacobian_evaluations > 0);
  REQUIRE(counts.factorizations > 0 && counts.linear_solves >= counts.factorizations);
  REQUIRE(counts.linear_iterations > 0 && counts.linear_failures == 0);
  OK(AreviSolverGetAverage(solver, &average));
  OK(AreviSolverGetKSP(solver, &ksp));
  OK(KSPGetType(ksp, &name));
  REQUIRE(average && !strcmp(name, KSPBCGS));
  OK(AreviSolverView(solver, PETSC_VIEWER_STDOUT_WORLD));

  OK(AreviSolverSetStopRequest(solver, stop_at_one, &calls));
  OK(AreviSolverSolve(solver, pair(0, 0)));
  OK(AreviSolverGetResult(solver, &result));
  OK(AreviReasonGetName(result->reason, &name));
  REQUIRE(!strcmp(name, "interrupted") && result->message[0] && result->worst_count > 0);
  const AreviComponent worst = result->worst[0];
  REQUIRE(fabs(worst.f - worst.x - pow(worst.x, 3) - (worst.index == 0 ? -2 : 10)) < 1e-9);
  REQUIRE(fabs(worst.residual - worst.f) < 1e-9 &&
          (result->culprit_count == 0 || result->culprits));
  OK(AreviSolverDestroy(&solver));
}

int main(int argc, char** argv) {
  const AreviReason reasons[] = {
      AREVI_CONVERGED_RTOL,      AREVI_CONVERGED_ATOL, AREVI_ITERATING,
      AREVI_MAX_ITERATIONS,      AREVI_STALLED,        AREVI_FUNCTION_NOT_FINITE,
      AREVI_LINEAR_SOLVE_FAILED, AREVI_INTERRUPTED,    AREVI_MAX_TIME,
      AREVI_ACCURACY_LIMIT,      AREVI_NO_SOLUTION,    AREVI_NOT_MONOTONE,
      AREVI_WRONG_JACOBIAN,      AREVI_OUT_OF_MEMORY};
  AreviOperator pull, curved;
  SNES snes;
  const char* version;
  OK(PetscInitialize(&argc, &argv, NULL, NULL));
  OK(PetscOptionsClear(NULL));
  for (int k = 0; k < 14; ++k) REQUIRE((int)reasons[k] == 2 - k);

  OK(AreviOperatorCreateAffine(diagonal(1, 1), pair(-3, 4), &pull));
  OK(AreviOperatorCreate(function, diagonal(1, 1), jacobian, &calls, &curved));
  sets(pull);
  operators(pull, curved);
  saddles();
  solver_calls(curved);
  OK(AreviOperatorDestroy(&pull));
  OK(AreviOperatorDestroy(&curved));

  OK(AreviRegisterAll());
  OK(SNESCreate(PETSC_COMM_WORLD, &snes));
  OK(SNESSetType(snes, SNESARE));
  OK(SNESDestroy(&snes));
  REQUIRE(!strcmp(TAOARE, "are"));
  OK(AreviGetVersion(&version));
  printf("solved by %s\n", version);
  return PetscFinalize();
}
