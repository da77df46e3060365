// Linked into any SNES or Tao program, this gives every solver the same tolerance, judges the
// answer for itself, and prints a line of JSON after each solve, with the totals so far. It stops
// the peers, whose own tests are unreliable. arevi must pass its own test, and pay for it.
//   -race_rtol R     the natural residual to reach, relative to the projected start's (1e-8)
//   -race_seconds S  end the process by SIGALRM after S seconds of solving
#include <petsctao.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>
#include <functional>
#include <limits>
#include <string>

#include "meters.hpp"

namespace race {
namespace {

constexpr PetscErrorCode ok{};
constexpr PetscInt max_iterations = 10'000, max_evaluations = 100'000'000;

void require(PetscErrorCode code) { PetscCallAbort(PETSC_COMM_WORLD, code); }

double option(const char* name, PetscReal value) {
  require(PetscOptionsGetReal(nullptr, nullptr, name, &value, nullptr));
  return value;
}

/// The problem as the program gave it. The bounds may be null.
struct Problem {
  std::function<PetscErrorCode(Vec, Vec)> function;
  Vec lower = nullptr, upper = nullptr;
  PetscErrorCode (*compute_bounds)(SNES, Vec, Vec) = nullptr;
  double start_residual = 0;
} problem;

struct Totals {
  double residual = 0;  // The worst of all solves, relative to its start's.
  PetscInt iterations = 0, linear_iterations = 0;
} totals;

bool is_solving = false;  // Solves within a solve are the solver's own business.

/// ‖x − P(x − F(x))‖, as F clipped to [x − upper, x − lower], where nothing cancels.
double residual_at(Vec x) {
  Vec f = nullptr, gap = nullptr;
  PetscReal norm = 0;
  require(VecDuplicate(x, &f));
  require(VecDuplicate(x, &gap));
  require(problem.function(x, f));
  require(VecNorm(f, NORM_2, &norm));
  if (std::isfinite(norm) && problem.lower) {
    require(VecWAXPY(gap, -1, problem.lower, x));
    require(VecPointwiseMin(f, f, gap));
    require(VecWAXPY(gap, -1, problem.upper, x));
    require(VecPointwiseMax(f, f, gap));
    require(VecNorm(f, NORM_2, &norm));
  }
  require(VecDestroy(&f));
  require(VecDestroy(&gap));
  return std::isfinite(norm) ? norm : std::numeric_limits<double>::max();
}

void note_start(Vec x) {
  Vec start = nullptr;
  require(VecDuplicate(x, &start));
  require(VecCopy(x, start));
  if (problem.lower) require(VecMedian(problem.lower, x, problem.upper, start));
  problem.start_residual = std::max(residual_at(start), std::numeric_limits<double>::min());
  require(VecDestroy(&start));
}

bool is_solved(Vec x) {
  return residual_at(x) <= option("-race_rtol", 1e-8) * problem.start_residual;
}

void compute_bounds(SNES snes, Vec x) {
  for (Vec* bound : {&problem.lower, &problem.upper}) {
    require(VecDestroy(bound));
    require(VecDuplicate(x, bound));
  }
  require(problem.compute_bounds(snes, problem.lower, problem.upper));
}

/// Grid sequencing starts again on each grid.
PetscErrorCode watch_snes(SNES snes, PetscInt iteration, PetscReal /*norm*/, void* /*context*/) {
  if (iteration > 0) return ok;
  const Charge charge(Account::nobody);
  Vec x = nullptr;
  require(SNESGetSolution(snes, &x));
  if (problem.compute_bounds) compute_bounds(snes, x);
  note_start(x);
  return ok;
}

PetscErrorCode test_snes(SNES snes, PetscInt iteration, PetscReal /*x_norm*/, PetscReal /*step*/,
                         PetscReal /*f_norm*/, SNESConvergedReason* reason, void* /*context*/) {
  require(watch_snes(snes, iteration, 0, nullptr));
  const Charge charge(Account::nobody);
  Vec x = nullptr;
  require(SNESGetSolution(snes, &x));
  *reason = iteration < max_iterations ? SNES_CONVERGED_ITERATING : SNES_DIVERGED_MAX_IT;
  if (is_solved(x)) *reason = SNES_CONVERGED_FNORM_RELATIVE;
  return ok;
}

PetscErrorCode test_tao(Tao tao, void* /*context*/) {
  const Charge charge(Account::nobody);
  Vec x = nullptr;
  PetscInt iteration = 0;
  require(TaoGetSolution(tao, &x));
  require(TaoGetIterationNumber(tao, &iteration));
  if (is_solved(x)) return TaoSetConvergedReason(tao, TAO_CONVERGED_USER);
  return iteration < max_iterations ? ok : TaoSetConvergedReason(tao, TAO_DIVERGED_MAXITS);
}

template <class Solve>
void run(Solve solve) {
  limit_seconds(option("-race_seconds", 0));
  MPI_Barrier(PETSC_COMM_WORLD);
  const Charge charge(Account::solver);
  is_solving = true;
  require(solve());
  is_solving = false;
}

/// Zero except on Linux. The peak that getrusage gives may be that of the parent process.
double peak_megabytes() {
  std::ifstream status("/proc/self/status");
  double kilobytes = 0;
  for (std::string word; status >> word;)
    if (word == "VmHWM:") status >> kilobytes;
  return kilobytes / 1024;
}

/// Times, counts and memory are those of the rank that has the most.
void report(Vec x, bool is_claimed, PetscInt iterations, PetscInt linear_iterations) {
  if (!is_claimed) totals.residual = std::numeric_limits<double>::max();
  totals.residual = std::max(totals.residual, residual_at(x) / problem.start_residual);
  totals.iterations += iterations;
  totals.linear_iterations += linear_iterations;
  PetscInt unknowns = 0;
  require(VecGetSize(x, &unknowns));
  const Spending own = spent(Account::solver), linear = spent(Account::linear),
                 callbacks = spent(Account::callbacks);
  const std::array<std::pair<const char*, double>, 11> figures{{
      {"unknowns", unknowns},
      {"residual", std::min(totals.residual, 1e300)},
      {"iterations", totals.iterations},
      {"linear_iterations", totals.linear_iterations},
      {"seconds", own.seconds + linear.seconds + callbacks.seconds},
      {"own_seconds", own.seconds},
      {"reductions", own.reductions + linear.reductions + callbacks.reductions},
      {"own_reductions", own.reductions},
      {"messages", own.messages + linear.messages + callbacks.messages},
      {"own_messages", own.messages},
      {"megabytes", peak_megabytes()},
  }};
  const char* separator = "referee {";
  for (auto [name, value] : figures) {
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD);
    require(PetscPrintf(PETSC_COMM_WORLD, "%s\"%s\": %.8e", separator, name, value));
    separator = ", ";
  }
  require(PetscPrintf(PETSC_COMM_WORLD, "}\n"));
}

template <class Solver>
bool is_arevi(Solver solver) {
  PetscBool matches = PETSC_FALSE;
  require(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(solver), "are", &matches));
  return matches == PETSC_TRUE;
}

PetscErrorCode referee(SNES snes, Vec b, Vec x) {
  problem.function = [snes](Vec at, Vec f) { return SNESComputeFunction(snes, at, f); };
  require(
      SNESSetTolerances(snes, 0, option("-race_rtol", 1e-8), 0, max_iterations, max_evaluations));
  if (is_arevi(snes)) require(SNESMonitorSet(snes, watch_snes, nullptr, nullptr));
  require(SNESSetConvergenceTest(snes, is_arevi(snes) ? SNESConvergedDefault : test_snes, nullptr,
                                 nullptr));
  if (!problem.compute_bounds) note_start(x);
  run([&] { return ORIGINAL(SNESSolve)(snes, b, x); });

  PetscInt iterations = 0, linear_iterations = 0;
  require(SNESGetSolution(snes, &x));
  require(SNESGetIterationNumber(snes, &iterations));
  require(SNESGetLinearSolveIterations(snes, &linear_iterations));
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  require(SNESGetConvergedReason(snes, &reason));
  report(x, reason > 0 || !is_arevi(snes), iterations, linear_iterations);
  if (problem.compute_bounds)
    for (Vec* bound : {&problem.lower, &problem.upper}) require(VecDestroy(bound));
  return ok;
}

PetscErrorCode referee(Tao tao) {
  PetscBool is_minimisation = PETSC_FALSE;
  require(TaoIsObjectiveAndGradientDefined(tao, &is_minimisation));
  problem.function = [=](Vec at, Vec f) {
    return is_minimisation ? TaoComputeGradient(tao, at, f) : TaoComputeConstraints(tao, at, f);
  };
  Vec x = nullptr;
  require(TaoGetSolution(tao, &x));
  require(TaoComputeVariableBounds(tao));
  require(TaoGetVariableBounds(tao, &problem.lower, &problem.upper));
  note_start(x);
  require(TaoSetTolerances(tao, 0, 0, option("-race_rtol", 1e-8)));
  require(TaoSetMaximumIterations(tao, max_iterations));
  require(TaoSetMaximumFunctionEvaluations(tao, max_evaluations));
  if (!is_arevi(tao)) require(TaoSetConvergenceTest(tao, test_tao, nullptr));
  run([&] { return ORIGINAL(TaoSolve)(tao); });

  PetscInt iterations = 0, linear_iterations = 0;
  require(TaoGetIterationNumber(tao, &iterations));
  require(TaoGetLinearSolveIterations(tao, &linear_iterations));
  TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
  require(TaoGetConvergedReason(tao, &reason));
  report(x, reason > 0 || !is_arevi(tao), iterations, linear_iterations);
  return ok;
}

}  // namespace
}  // namespace race

// NOLINTBEGIN(readability-*): the names are PETSc's.
PetscErrorCode SNESSolve(SNES snes, Vec b, Vec x) {
  return race::is_solving ? ORIGINAL(SNESSolve)(snes, b, x) : race::referee(snes, b, x);
}

PetscErrorCode TaoSolve(Tao tao) {
  return race::is_solving ? ORIGINAL(TaoSolve)(tao) : race::referee(tao);
}

PetscErrorCode SNESVISetVariableBounds(SNES snes, Vec lower, Vec upper) {
  race::problem.lower = lower;
  race::problem.upper = upper;
  return ORIGINAL(SNESVISetVariableBounds)(snes, lower, upper);
}

PetscErrorCode SNESVISetComputeVariableBounds(SNES snes,
                                              PetscErrorCode (*compute)(SNES, Vec, Vec)) {
  race::problem.compute_bounds = compute;
  return ORIGINAL(SNESVISetComputeVariableBounds)(snes, compute);
}
// NOLINTEND(readability-*)
