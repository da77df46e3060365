/* Every function that 0.2.0 added to the C interface, on problems that can be solved by hand. */
#include <arevi/arevi.h>

#include "../../0.1.0/programs/small.h"

static PetscErrorCode constraint(Vec x, Vec g, void* context) {
  disc(x, g);
  return 0;
}
static PetscErrorCode constraint_slope(Vec x, Mat J, void* context) {
  disc_slope(x, J);
  return 0;
}
static PetscErrorCode constraint_bend(Vec x, Vec weights, Mat H, void* context) {
  disc_bend(x, weights, H);
  return 0;
}

/* The nearest point to (3, -4) with |x|^2 - 1 <= b is (3, -4) sqrt(1 + b) / 5. */
static void derivatives(void) {
  AreviOperator F;
  AreviSet X;
  AreviSolver solver;
  const AreviResult* result;
  Vec x = pair(0, 0), y = single(0), marks;
  OK(AreviOperatorCreateAffine(diagonal(1, 1), pair(-3, 4), &F));
  OK(AreviSetCreateSubjectToSmooth(NULL, constraint, row(1, 1), constraint_slope, diagonal(1, 1),
                                   constraint_bend, NULL, NULL, single(0), y, &X));
  OK(AreviSolverCreate(F, X, &solver));
  OK(AreviSolverSolve(solver, x));
  OK(AreviSolverGetResult(solver, &result));
  REQUIRE(result->reason > AREVI_ITERATING && result->row_error < 1e-6 && result->is_exact);
  REQUIRE(is_near(x, 0.6, -0.8) && fabs(at(y, 0) + 2) < 1e-5);
  OK(AreviSolverGetActiveSet(solver, &marks));
  REQUIRE(is_near(marks, 0, 0));

  AreviDerivative derivative;
  Vec limit = single(1), dx = pair(0, 0);
  const AreviData data = {.constraints = 1, .row_upper = &limit};
  OK(AreviDerivativeCreate(solver, &derivative));
  OK(AreviDerivativeTangent(derivative, &data, dx, NULL));
  REQUIRE(is_near(dx, 0.3, -0.4));
  OK(AreviDerivativeAdjoint(derivative, pair(1, 0), &data, NULL));
  REQUIRE(fabs(at(limit, 0) - 0.3) < 1e-5);

  PetscInt kinks;
  PetscBool is_isolated, is_redundant;
  AreviCounts counts;
  OK(AreviDerivativeGetRegularity(derivative, &kinks, &is_isolated, &is_redundant));
  OK(AreviDerivativeGetCounts(derivative, &counts));
  REQUIRE(kinks == 0 && is_isolated && !is_redundant && counts.linear_solves > 0);
  OK(AreviDerivativeDestroy(&derivative));
  OK(AreviSolverDestroy(&solver));
  OK(AreviSetDestroy(&X));
  OK(AreviOperatorDestroy(&F));
}

static PetscErrorCode split(const AreviIterate* now, void* contact) {
  Vec r = pair(0, 0);
  OK(AreviContactSplit((AreviContact)contact, now->x, r, NULL));
  REQUIRE(at(r, 0) >= 0);
  return 0;
}

/* One contact with u = r + (-2, 3) and mu = 1/2. Destroys it. v is null in local form. */
static void slides(AreviContact contact, AreviFrictionLaw law, double normal, Vec v) {
  AreviSolver solver;
  AreviContactState state = AREVI_OPEN;
  Vec r = pair(0, 0), u = pair(0, 0);
  OK(AreviContactCreateSolver(contact, law, &solver));
  if (!v) OK(AreviSolverAddMonitor(solver, split, contact));
  OK(AreviContactSolve(contact, solver, r, u, v, &state));
  REQUIRE(state == AREVI_SLIDING && is_near(r, normal, -normal / 2));
  REQUIRE(is_near(v ? v : u, normal - 2, 3 - normal / 2));
  OK(AreviSolverDestroy(&solver));
  OK(AreviContactDestroy(&contact));
}

static void contacts(void) {
  AreviContact contact;
  AreviOperator body;
  Mat unit = diagonal(1, 1);
  OK(AreviContactCreateLocal(unit, pair(-2, 3), single(0.5), &contact));
  slides(contact, AREVI_LAW_CONVEX, 2.8, NULL);
  OK(AreviContactCreateGlobal(unit, unit, pair(-2, 3), NULL, single(0.5), &contact));
  slides(contact, AREVI_LAW_COULOMB, 2, pair(0, 0));
  OK(AreviOperatorCreateAffine(unit, pair(2, -3), &body));
  OK(AreviContactCreateNonlinear(body, unit, NULL, single(0.5), &contact));
  slides(contact, AREVI_LAW_COULOMB, 2, pair(0, 0));
  OK(AreviOperatorDestroy(&body));
}

int main(int argc, char** argv) {
  const char* version;
  OK(PetscInitialize(&argc, &argv, NULL, NULL));
  derivatives();
  contacts();
  REQUIRE(AREVI_CONVERGED_ROUNDING == 3 && AREVI_DIVERGED == -12 && AREVI_STICKING == 1);
  OK(AreviGetVersion(&version));
  printf("solved by %s\n", version);
  return PetscFinalize();
}
