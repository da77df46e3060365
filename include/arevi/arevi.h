/* arevi for C. It mirrors the C++ interface, whose headers say more of each call.
 *
 * Every call returns a PetscErrorCode, and is collective on the communicator of its objects. An
 * object keeps what it was made from, so operators, sets, vectors and matrices may be destroyed as
 * soon as they have been passed on. A context must live for as long as its callback may be called.
 */
#pragma once

#include <petscsnes.h>
#include <petsctao.h>

#include "arevi/export.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The type name for SNESSetType and TaoSetType. */
#define SNESARE "are"
#define TAOARE "are"

/* Registers those types, as -dll_append does. Call it after PetscInitialize. */
AREVI_EXPORT PetscErrorCode AreviRegisterAll(void);

AREVI_EXPORT PetscErrorCode AreviGetVersion(const char** version);

/* Writes a function's value at x. Where it is undefined, it writes a NaN or an infinity. */
typedef PetscErrorCode AreviFunctionFn(Vec x, Vec value, void* context);
/* Writes a derivative at x into the matrix. */
typedef PetscErrorCode AreviJacobianFn(Vec x, Mat jacobian, void* context);
/* Writes a second derivative at x, contracted with v, into the matrix. */
typedef PetscErrorCode AreviSecondDerivativeFn(Vec x, Vec v, Mat derivative, void* context);
/* Overwrites x with the z for which x is in z + step (G(z) + N_X(z)). */
typedef PetscErrorCode AreviResolventFn(PetscReal step, Vec x, void* context);
/* Tells a model the point around which it approximates F from now on. */
typedef PetscErrorCode AreviRecentreFn(Vec anchor, void* context);
/* Replaces x by the nearest point of the set. */
typedef PetscErrorCode AreviProjectionFn(Vec x, void* context);

/* ---- The operator F: see operator.hpp. None of these calls changes an existing operator. ---- */

typedef struct AreviOperatorData* AreviOperator;

/* With a null `jacobian`, differences fill the entries that the assembled matrix stores. */
AREVI_EXPORT PetscErrorCode AreviOperatorCreate(AreviFunctionFn* function, Mat matrix,
                                                AreviJacobianFn* jacobian, void* context,
                                                AreviOperator* created);
AREVI_EXPORT PetscErrorCode AreviOperatorCreateMatrixFree(MPI_Comm comm, AreviFunctionFn* function,
                                                          void* context, AreviOperator* created);
AREVI_EXPORT PetscErrorCode AreviOperatorCreateAffine(Mat matrix, Vec offset,
                                                      AreviOperator* created);
AREVI_EXPORT PetscErrorCode AreviOperatorCreateSum(AreviOperator h, AreviOperator g,
                                                   AreviOperator* created);
AREVI_EXPORT PetscErrorCode AreviOperatorCreateComposition(AreviOperator h, AreviOperator g,
                                                           AreviOperator* created);
AREVI_EXPORT PetscErrorCode AreviOperatorCreateWithSecondDerivative(
    AreviOperator base, Mat matrix, AreviSecondDerivativeFn* derivative, void* context,
    AreviOperator* created);
AREVI_EXPORT PetscErrorCode AreviOperatorCreateWithModel(AreviOperator base, AreviOperator model,
                                                         AreviRecentreFn* recentre, void* context,
                                                         AreviOperator* created);
AREVI_EXPORT PetscErrorCode AreviOperatorCreatePlusSetValued(AreviOperator base,
                                                             AreviResolventFn* resolvent,
                                                             void* context, AreviOperator* created);
AREVI_EXPORT PetscErrorCode AreviOperatorCreatePlusL1(AreviOperator base, PetscReal weight,
                                                      Vec factors, AreviOperator* created);
AREVI_EXPORT PetscErrorCode AreviOperatorDestroy(AreviOperator* function);

/* ---- The set X: see set.hpp. A null AreviSet is the whole space. ---- */

typedef struct AreviSetData* AreviSet;

AREVI_EXPORT PetscErrorCode AreviSetCreateBox(Vec lower, Vec upper, AreviSet* created);
AREVI_EXPORT PetscErrorCode AreviSetCreateUniformBox(PetscReal lower, PetscReal upper,
                                                     AreviSet* created);
AREVI_EXPORT PetscErrorCode AreviSetCreateBall(PetscReal radius, Vec centre, AreviSet* created);
AREVI_EXPORT PetscErrorCode AreviSetCreateBalls(IS labels, Vec radii, Vec centres,
                                                AreviSet* created);
AREVI_EXPORT PetscErrorCode AreviSetCreateSimplex(PetscReal total, AreviSet* created);
AREVI_EXPORT PetscErrorCode AreviSetCreateSimplices(IS labels, Vec totals, AreviSet* created);
AREVI_EXPORT PetscErrorCode AreviSetCreateSecondOrderCones(IS labels, AreviSet* created);
AREVI_EXPORT PetscErrorCode AreviSetCreateProduct(PetscInt count, const IS variables[],
                                                  const AreviSet factors[], AreviSet* created);
AREVI_EXPORT PetscErrorCode AreviSetCreatePolyhedron(Vec lower, Vec upper, Mat matrix,
                                                     Vec row_lower, Vec row_upper, Vec multipliers,
                                                     AreviSet* created);
AREVI_EXPORT PetscErrorCode AreviSetCreateCustom(AreviProjectionFn* projection, Mat matrix,
                                                 AreviJacobianFn* derivative, void* context,
                                                 AreviSet* created);
/* The points of `base` with row_lower <= Ax <= row_upper. */
AREVI_EXPORT PetscErrorCode AreviSetCreateSubjectToLinear(AreviSet base, Mat matrix, Vec row_lower,
                                                          Vec row_upper, Vec multipliers,
                                                          AreviSet* created);
/* The points of `base` with g(x) <= 0. `hessian` gets the multipliers as its v. Differences stand
   in for a null `jacobian` or `hessian`, here and below. */
AREVI_EXPORT PetscErrorCode AreviSetCreateSubjectToConvex(
    AreviSet base, AreviFunctionFn* function, Mat jacobian_matrix, AreviJacobianFn* jacobian,
    Mat hessian_matrix, AreviSecondDerivativeFn* hessian, void* context, Vec multipliers,
    AreviSet* created);
/* The points of `base` with row_lower <= g(x) <= row_upper. */
AREVI_EXPORT PetscErrorCode AreviSetCreateSubjectToSmooth(
    AreviSet base, AreviFunctionFn* function, Mat jacobian_matrix, AreviJacobianFn* jacobian,
    Mat hessian_matrix, AreviSecondDerivativeFn* hessian, void* context, Vec row_lower,
    Vec row_upper, Vec multipliers, AreviSet* created);
AREVI_EXPORT PetscErrorCode AreviSetDestroy(AreviSet* set);

/* ---- What a solve reports: see result.hpp. The library owns these structures. ---- */

/* Positive reasons mean that the point is right, in norm and row by row. */
typedef enum {
  AREVI_ITERATING = 0,
  AREVI_CONVERGED_ATOL = 1,
  AREVI_CONVERGED_RTOL = 2,
  AREVI_CONVERGED_ROUNDING = 3,
  AREVI_MAX_ITERATIONS = -1,
  AREVI_STALLED = -2,
  AREVI_FUNCTION_NOT_FINITE = -3,
  AREVI_LINEAR_SOLVE_FAILED = -4,
  AREVI_INTERRUPTED = -5,
  AREVI_MAX_TIME = -6,
  AREVI_ACCURACY_LIMIT = -7,
  AREVI_NO_SOLUTION = -8,
  AREVI_NOT_MONOTONE = -9,
  AREVI_WRONG_JACOBIAN = -10,
  AREVI_OUT_OF_MEMORY = -11,
  AREVI_DIVERGED = -12
} AreviReason;

AREVI_EXPORT PetscErrorCode AreviReasonGetName(AreviReason reason, const char** name);

typedef struct {
  PetscInt iterations, function_evaluations, jacobian_evaluations, factorizations, linear_solves,
      linear_iterations, linear_failures;
} AreviCounts;

typedef struct {
  AreviCounts counts;
  Vec x, f;
  PetscReal residual, initial_residual, shift;
  const char* step;
  double seconds;
  PetscReal row_error, current_residual;
} AreviIterate;

typedef struct {
  PetscInt index;
  PetscReal x, f, residual;
} AreviComponent;

typedef enum { AREVI_VARIABLE, AREVI_CONSTRAINT } AreviSubject;

typedef struct {
  const char* cause; /* The name of a Cause, such as "empty_set". */
  const char* statement;
  const char* role;
  AreviSubject subject;
  PetscInt culprit_count;
  const PetscInt* culprits;
} AreviFinding;

typedef struct {
  AreviCounts counts;
  AreviReason reason;
  PetscReal residual, initial_residual;
  double seconds;
  const char* message;
  PetscInt culprit_count, worst_count;
  const PetscInt* culprits;
  const AreviComponent* worst;
  PetscReal row_error;
  PetscBool is_exact;
  PetscInt finding_count;
  const AreviFinding* findings;
} AreviResult;

/* If the error that this thread's last call returned is about one variable, this gives that, and
   the words of the message before its index. Otherwise the variable is -1. Not collective. */
AREVI_EXPORT PetscErrorCode AreviGetErrorVariable(PetscInt* variable, char lead[], size_t length);

/* ---- The test of any solver's answer: see assess.hpp. ---- */

typedef struct {
  PetscBool is_right;
  PetscReal row_error;
  PetscInt worst;
  PetscBool has_lost_loads;
} AreviAssessment;

AREVI_EXPORT PetscErrorCode AreviAssess(AreviOperator function, AreviSet set, Vec x,
                                        PetscReal tolerance, AreviAssessment* assessment);

/* ---- The solver: see solver.hpp. ---- */

typedef struct AreviSolverData* AreviSolver;
typedef PetscErrorCode AreviMonitorFn(const AreviIterate* iterate, void* context);
typedef PetscErrorCode AreviStopRequestFn(const AreviIterate* iterate, PetscBool* stop,
                                          void* context);

AREVI_EXPORT PetscErrorCode AreviSolverCreate(AreviOperator function, AreviSet set,
                                              AreviSolver* created);
AREVI_EXPORT PetscErrorCode AreviSolverSetOptionsPrefix(AreviSolver solver, const char* prefix);
AREVI_EXPORT PetscErrorCode AreviSolverSetFromOptions(AreviSolver solver);
AREVI_EXPORT PetscErrorCode AreviSolverSetOption(AreviSolver solver, const char* name,
                                                 const char* value);
AREVI_EXPORT PetscErrorCode AreviSolverSetTolerances(AreviSolver solver, PetscReal rtol,
                                                     PetscReal atol);
AREVI_EXPORT PetscErrorCode AreviSolverAddMonitor(AreviSolver solver, AreviMonitorFn* monitor,
                                                  void* context);
AREVI_EXPORT PetscErrorCode AreviSolverSetStopRequest(AreviSolver solver,
                                                      AreviStopRequestFn* request, void* context);
AREVI_EXPORT PetscErrorCode AreviSolverGetKSP(AreviSolver solver, KSP* ksp);
/* Not converging is no error: ask for the result. */
AREVI_EXPORT PetscErrorCode AreviSolverSolve(AreviSolver solver, Vec x);
/* Valid until the next solve, or until the solver is destroyed. */
AREVI_EXPORT PetscErrorCode AreviSolverGetResult(AreviSolver solver, const AreviResult** result);
/* The result's message with the program's own names, valid until the next call. `name` writes one
   into an empty buffer, or leaves it empty for the index. */
typedef PetscErrorCode AreviNameFn(AreviSubject subject, PetscInt index, char name[], size_t length,
                                   void* context);
AREVI_EXPORT PetscErrorCode AreviSolverDescribe(AreviSolver solver, AreviNameFn* name,
                                                void* context, const char** message);
AREVI_EXPORT PetscErrorCode AreviSolverGetAverage(AreviSolver solver, Vec* average);
AREVI_EXPORT PetscErrorCode AreviSolverGetActiveSet(AreviSolver solver, Vec* marks);
AREVI_EXPORT PetscErrorCode AreviSolverView(AreviSolver solver, PetscViewer viewer);
AREVI_EXPORT PetscErrorCode AreviSolverDestroy(AreviSolver* solver);

/* ---- Derivatives of a solution: see derivative.hpp. ---- */

typedef struct AreviDerivativeData* AreviDerivative;

/* Changes of the data, or gradients by them. A null vector or array is zero, or is not wanted. */
typedef struct {
  Vec f, lower, upper;
  PetscInt constraints; /* The length of these two arrays, and of dy and h below. */
  const Vec *row_lower, *row_upper;
} AreviData;

AREVI_EXPORT PetscErrorCode AreviDerivativeCreate(AreviSolver solver, AreviDerivative* created);
AREVI_EXPORT PetscErrorCode AreviDerivativeTangent(AreviDerivative derivative,
                                                   const AreviData* change, Vec dx, const Vec dy[]);
AREVI_EXPORT PetscErrorCode AreviDerivativeAdjoint(AreviDerivative derivative, Vec g,
                                                   const AreviData* gradient, const Vec h[]);
AREVI_EXPORT PetscErrorCode AreviDerivativeMarkUniqueTangent(AreviDerivative derivative, Vec dx,
                                                             PetscInt constraints, const Vec dy[]);
AREVI_EXPORT PetscErrorCode AreviDerivativeMarkUniqueGradient(AreviDerivative derivative,
                                                              const AreviData* gradient);
/* A null pointer is for what is not wanted. */
AREVI_EXPORT PetscErrorCode AreviDerivativeGetRegularity(AreviDerivative derivative,
                                                         PetscInt* kinks, PetscBool* is_isolated,
                                                         PetscBool* has_redundant_constraints);
AREVI_EXPORT PetscErrorCode AreviDerivativeGetCounts(AreviDerivative derivative,
                                                     AreviCounts* counts);
AREVI_EXPORT PetscErrorCode AreviDerivativeDestroy(AreviDerivative* derivative);

/* ---- Saddle points: see saddle.hpp. ---- */

typedef struct AreviSaddleData* AreviSaddle;
typedef PetscErrorCode AreviGradientsFn(Vec x, Vec y, Vec gradient_x, Vec gradient_y,
                                        void* context);
typedef PetscErrorCode AreviHessiansFn(Vec x, Vec y, Mat xx, Mat xy, Mat yy, void* context);

AREVI_EXPORT PetscErrorCode AreviSaddleCreate(AreviGradientsFn* gradients, Mat xx, Mat xy, Mat yy,
                                              AreviHessiansFn* hessians, void* context,
                                              AreviSaddle* created);
AREVI_EXPORT PetscErrorCode AreviSaddleCreateBilinear(Mat matrix, AreviSaddle* created);
/* Creates the operator and the set in z = (x, y) that AreviSolverCreate takes. */
AREVI_EXPORT PetscErrorCode AreviSaddleCreateProblem(AreviSaddle saddle, AreviSet x_set,
                                                     AreviSet y_set, AreviOperator* function,
                                                     AreviSet* set);
AREVI_EXPORT PetscErrorCode AreviSaddleSolve(AreviSaddle saddle, AreviSolver solver, Vec x, Vec y);
AREVI_EXPORT PetscErrorCode AreviSaddleSplit(AreviSaddle saddle, Vec z, Vec x, Vec y);
AREVI_EXPORT PetscErrorCode AreviSaddleDestroy(AreviSaddle* saddle);

/* ---- Contact with friction: see contact.hpp. ---- */

typedef struct AreviContactData* AreviContact;
typedef enum { AREVI_LAW_COULOMB, AREVI_LAW_CONVEX } AreviFrictionLaw;
typedef enum { AREVI_OPEN, AREVI_STICKING, AREVI_SLIDING } AreviContactState;

AREVI_EXPORT PetscErrorCode AreviContactCreateLocal(Mat W, Vec q, Vec mu, AreviContact* created);
AREVI_EXPORT PetscErrorCode AreviContactCreateGlobal(Mat M, Mat H, Vec f, Vec w, Vec mu,
                                                     AreviContact* created);
AREVI_EXPORT PetscErrorCode AreviContactCreateNonlinear(AreviOperator body, Mat H, Vec w, Vec mu,
                                                        AreviContact* created);
AREVI_EXPORT PetscErrorCode AreviContactCreateWithJoints(AreviContact base, Mat G, Vec b,
                                                         Vec multipliers, Mat R,
                                                         AreviContact* created);
AREVI_EXPORT PetscErrorCode AreviContactCreateSolver(AreviContact contact, AreviFrictionLaw law,
                                                     AreviSolver* created);
/* `states` is null, or has room for this rank's contacts. AreviSolverGetResult gives the rest. */
AREVI_EXPORT PetscErrorCode AreviContactSolve(AreviContact contact, AreviSolver solver, Vec r,
                                              Vec u, Vec v, AreviContactState states[]);
AREVI_EXPORT PetscErrorCode AreviContactAssess(AreviContact contact, Vec r, Vec v,
                                               AreviFrictionLaw law, PetscReal tolerance,
                                               AreviAssessment* assessment);
AREVI_EXPORT PetscErrorCode AreviContactSplit(AreviContact contact, Vec z, Vec r, Vec v);
AREVI_EXPORT PetscErrorCode AreviContactDestroy(AreviContact* contact);

/* ---- Derivatives of contact: see contact_derivative.hpp. ---- */

typedef struct AreviContactDerivativeData* AreviContactDerivative;

/* A null vector is zero, or is not wanted. */
typedef struct {
  Vec f, w, mu, b;
} AreviContactInputs;
typedef struct {
  Vec r, u, v, multipliers;
} AreviContactAnswer;

AREVI_EXPORT PetscErrorCode AreviContactDerivativeCreate(AreviContact contact, Vec r, Vec v,
                                                         AreviFrictionLaw law,
                                                         AreviContactDerivative* created);
AREVI_EXPORT PetscErrorCode AreviContactDerivativeTangent(AreviContactDerivative derivative,
                                                          const AreviContactInputs* change,
                                                          const AreviContactAnswer* rates);
AREVI_EXPORT PetscErrorCode AreviContactDerivativeAdjoint(AreviContactDerivative derivative,
                                                          const AreviContactAnswer* weights,
                                                          const AreviContactInputs* gradient);
/* A null pointer is for what is not wanted. */
AREVI_EXPORT PetscErrorCode AreviContactDerivativeMarkUnique(AreviContactDerivative derivative,
                                                             const AreviContactAnswer* of_tangent,
                                                             const AreviContactInputs* of_gradient);
AREVI_EXPORT PetscErrorCode AreviContactDerivativeGetRegularity(AreviContactDerivative derivative,
                                                                PetscInt* kinks,
                                                                PetscBool* is_isolated);
AREVI_EXPORT PetscErrorCode AreviContactDerivativeGetCounts(AreviContactDerivative derivative,
                                                            AreviCounts* counts);
AREVI_EXPORT PetscErrorCode AreviContactDerivativeDestroy(AreviContactDerivative* derivative);

/* ---- Sets and contacts in a SNES, a TS (by TSGetSNES) or a Tao: see hosts.hpp. ---- */

/* A null set takes the last one away. */
AREVI_EXPORT PetscErrorCode AreviSNESSetSet(SNES snes, AreviSet set);
AREVI_EXPORT PetscErrorCode AreviTaoSetSet(Tao tao, AreviSet set);
/* The SNES solves F(x) = Hr, with the law of contact between r and u = H'x + w. Each solve reads
   the data anew, starts from r, and leaves r and u. w and u may be null. A null H takes the
   contacts away. Types are treated as for a set. */
AREVI_EXPORT PetscErrorCode AreviSNESSetContacts(SNES snes, Mat H, Vec w, Vec mu,
                                                 AreviFrictionLaw law, Vec r, Vec u);
/* Adds joints to those contacts: F(x) = Hr + G multipliers, and G'x + b = 0. The vectors may be
   null. The joints stay when the contacts change. A null G takes them away, as does a null H. */
AREVI_EXPORT PetscErrorCode AreviSNESSetJoints(SNES snes, Mat G, Vec b, Vec multipliers);
/* After a solve. `states` has room for this rank's contacts. */
AREVI_EXPORT PetscErrorCode AreviSNESGetContactStates(SNES snes, AreviContactState states[]);

#ifdef __cplusplus
}
#endif
