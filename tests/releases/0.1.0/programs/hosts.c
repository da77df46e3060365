/* A SNES and a Tao that know nothing of arevi, under each option of the plug-ins. Run it with
 * -dll_append. The problem is that of small.h's cubic on [-1, 3], whose solution is (1, -1). */
#include <petscsnes.h>
#include <petsctao.h>

#include "small.h"

static PetscErrorCode function(SNES snes, Vec x, Vec f, void* context) {
  cubic(x, f);
  return 0;
}

static PetscErrorCode jacobian(SNES snes, Vec x, Mat J, Mat P, void* context) {
  cubic_slope(x, J);
  return 0;
}

static PetscErrorCode objective(Tao tao, Vec x, PetscReal* value, Vec gradient, void* context) {
  const double a = at(x, 0), b = at(x, 1);
  *value = (a * a + b * b) / 2 + (pow(a, 4) + pow(b, 4)) / 4 - 2 * a + 10 * b;
  cubic(x, gradient);
  return 0;
}

static PetscErrorCode hessian(Tao tao, Vec x, Mat H, Mat P, void* context) {
  cubic_slope(x, H);
  return 0;
}

/* Inserts the options, with the host's name for each @. */
static void give(const char* host, const char* options) {
  char words[512] = "";
  for (const char* c = options; *c; ++c) strncat(words, *c == '@' ? host : c, *c == '@' ? 4 : 1);
  printf("options: %s\n", words);
  OK(PetscOptionsInsertString(NULL, words));
}

static Vec x, f, lower, upper;
static Mat J;

static SNESConvergedReason by_snes(const char* options) {
  SNES snes;
  SNESConvergedReason reason;
  give("snes", "-snes_type are -snes_max_it 5000");
  give("snes", options);
  put(x, 0, 0);
  OK(SNESCreate(PETSC_COMM_WORLD, &snes));
  OK(SNESSetFunction(snes, f, function, NULL));
  OK(SNESSetJacobian(snes, J, J, jacobian, NULL));
  OK(SNESVISetVariableBounds(snes, lower, upper));
  OK(SNESSetFromOptions(snes));
  OK(SNESSolve(snes, NULL, x));
  OK(SNESGetConvergedReason(snes, &reason));
  OK(SNESDestroy(&snes));
  REQUIRE(options_were_used());
  return reason;
}

static TaoConvergedReason by_tao(const char* options) {
  Tao tao;
  TaoConvergedReason reason;
  give("tao", "-tao_type are -tao_max_it 5000");
  give("tao", options);
  put(x, 0, 0);
  OK(TaoCreate(PETSC_COMM_WORLD, &tao));
  OK(TaoSetSolution(tao, x));
  OK(TaoSetObjectiveAndGradient(tao, NULL, objective, NULL));
  OK(TaoSetHessian(tao, J, J, hessian, NULL));
  OK(TaoSetVariableBounds(tao, lower, upper));
  OK(TaoSetFromOptions(tao));
  OK(TaoSolve(tao));
  OK(TaoGetConvergedReason(tao, &reason));
  OK(TaoDestroy(&tao));
  REQUIRE(options_were_used());
  return reason;
}

int main(int argc, char** argv) {
  const char* choices[] = {
      "",
      "-@_are_monitor -@_are_history @.csv -@_are_check_monotone -@_converged_reason -@_view",
      "-@_are_schedule adaptive -@_are_max_time 1000",
      "-@_are_schedule local -@_are_alpha 0.25 -@_are_order 2 -@_are_model taylor",
      "-@_are_subsolver active_set -@_are_search bisection -@_are_subproblem_rtol 1e-8",
      "-@_are_schedule restart -@_are_lipschitz 18 -@_are_mu 1 -@_are_distance 2 -@_are_epoch 3",
      NULL};
  OK(PetscInitialize(&argc, &argv, NULL, NULL));
  OK(PetscOptionsClear(NULL));
  x = pair(0, 0), f = pair(0, 0), lower = pair(-1, -1), upper = pair(3, 3), J = diagonal(1, 1);
  for (const char** options = choices; *options; ++options) {
    REQUIRE(by_snes(*options) > 0 && is_near(x, 1, -1));
    REQUIRE(by_tao(*options) > 0 && is_near(x, 1, -1));
  }
  REQUIRE(by_snes("-ksp_type gmres -pc_type jacobi -snes_rtol 0 -snes_atol 1e-6") ==
          SNES_CONVERGED_FNORM_ABS);
  REQUIRE(by_tao("-tao_grtol 0 -tao_gatol 1e-6") == TAO_CONVERGED_GATOL);
  REQUIRE(by_snes("-@_max_it 1") == SNES_DIVERGED_MAX_IT);
  REQUIRE(by_tao("-@_max_it 1") == TAO_DIVERGED_MAXITS);
  REQUIRE(by_snes("-@_are_max_time 1e-12") == SNES_DIVERGED_MAX_IT);
  REQUIRE(by_tao("-@_are_max_time 1e-12") == TAO_DIVERGED_MAXITS);
  printf("solved by the plug-ins\n");
  return PetscFinalize();
}
