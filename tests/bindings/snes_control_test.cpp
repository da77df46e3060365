// What a SNES program may ask of its solver, and what it may read back.
#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

#include "bindings/planted_snes.hpp"
#include "petsc/errors.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi::test {
namespace {

class SnesControl : public testing::Test, public PlantedSnes {
 protected:
  SnesControl() { set_bound_vectors(); }

  /// Has SNES call `observer(iteration, norm)` as a monitor.
  void monitor(std::function<void(PetscInt, PetscReal)> observer) {
    observer_ = std::move(observer);
    const auto call = [](SNES, PetscInt iteration, PetscReal norm, void* self) {
      return guarded([&] { static_cast<SnesControl*>(self)->observer_(iteration, norm); });
    };
    check(SNESMonitorSet(snes, call, this, nullptr));
  }

  /// Has SNES call `judge(iteration, step, norm)` as its convergence test.
  void judge_by(std::function<SNESConvergedReason(PetscInt, PetscReal, PetscReal)> judge) {
    judge_ = std::move(judge);
    const auto call = [](SNES, PetscInt iteration, PetscReal, PetscReal step, PetscReal norm,
                         SNESConvergedReason* reason, void* self) {
      return guarded(
          [&] { *reason = static_cast<SnesControl*>(self)->judge_(iteration, step, norm); });
    };
    check(SNESSetConvergenceTest(snes, call, this, nullptr));
  }

  KSP ksp() const {
    KSP own = nullptr;
    check(SNESGetKSP(snes, &own));
    return own;
  }

  void expect_in_view(const std::string& words) const {
    const std::string printed = view();
    if (rank_in(PETSC_COMM_WORLD) != 0) return;
    EXPECT_NE(printed.find(words), std::string::npos) << printed;
  }

 private:
  std::function<void(PetscInt, PetscReal)> observer_;
  std::function<SNESConvergedReason(PetscInt, PetscReal, PetscReal)> judge_;
};

PC pc_of(KSP ksp) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  return pc;
}

/// Makes `ksp` add one to `iterations` for each of its own.
void count_iterations(KSP ksp, PetscInt& iterations) {
  const auto call = [](KSP, PetscInt iteration, PetscReal, void* total) {
    if (iteration > 0) ++*static_cast<PetscInt*>(total);
    return compat::success;
  };
  check(KSPMonitorSet(ksp, call, &iterations, nullptr));
}

TEST_F(SnesControl, StopsAsSoonAsTheRelativeToleranceIsMet) {
  configure("-snes_rtol 1e-2");
  const double target = 1e-2 * natural_residual();
  std::vector<double> norms;
  monitor([&](PetscInt, PetscReal norm) { norms.push_back(norm); });
  EXPECT_EQ(solve(), SNES_CONVERGED_FNORM_RELATIVE);
  EXPECT_LE(natural_residual(), target);
  EXPECT_GT(norms.at(norms.size() - 2), target);
}

TEST(SnesTolerance, IsNotRelativeToAHugeStart) {
  PlantedSnes program;
  program.configure();
  check(VecSet(program.x, 1e5));
  EXPECT_EQ(program.solve(), SNES_CONVERGED_FNORM_RELATIVE);
  EXPECT_LT(max_difference(program.function_value(), program.constant(0)), 1e-5);
}

TEST_F(SnesControl, MeetsTheAbsoluteTolerance) {
  configure("-snes_rtol 0 -snes_atol 1e-5");
  EXPECT_EQ(solve(), SNES_CONVERGED_FNORM_ABS);
  EXPECT_LT(natural_residual(), 1e-5);

  EXPECT_EQ(solve(), SNES_CONVERGED_FNORM_ABS);
  EXPECT_EQ(count(SNESGetIterationNumber), 0);
}

TEST_F(SnesControl, NeverTakesAShortStepForConvergence) {
  configure("-snes_stol 0.99");
  const double target = 1e-8 * natural_residual();
  EXPECT_GT(solve(), 0);
  EXPECT_LE(natural_residual(), target);

  PetscReal stol = 0;
  check(SNESGetTolerances(snes, nullptr, nullptr, &stol, nullptr, nullptr));
  EXPECT_EQ(stol, 0.99);
}

TEST_F(SnesControl, FailsAtAToleranceBelowRoundingWithTheBestPoint) {
  configure("-snes_rtol 0 -snes_atol 0 -snes_stol 0 -snes_max_it 60");
  judge_by([](PetscInt iteration, PetscReal step, PetscReal) {
    EXPECT_EQ(step > 0, iteration > 0);
    return SNES_CONVERGED_ITERATING;
  });
  const SNESConvergedReason reason = solve(constant(0.1));
  PetscReal norm = 0;
  check(SNESGetFunctionNorm(snes, &norm));
  EXPECT_EQ(reason > 0, norm == 0) << SNESConvergedReasons[reason];
  EXPECT_LT(norm, 1e-12);
}

TEST_F(SnesControl, AcceptsAStartThatOnlyRoundingKeepsFromTheSolution) {
  configure();
  const Handle<Vec> b = constant(0.1);
  for (int repetition = 0; repetition < 4; ++repetition) EXPECT_GT(solve(b), 0);
  PetscReal norm = 0;
  check(SNESGetFunctionNorm(snes, &norm));
  EXPECT_LT(norm, 1e-13);
  EXPECT_LE(count(SNESGetIterationNumber), 1);
}

TEST_F(SnesControl, StopsAtTheLimitOnIterations) {
  for (const PetscInt limit : {0, 1, 2}) {
    check(VecSet(x, 1));
    configure("-snes_max_it " + std::to_string(limit));
    EXPECT_EQ(solve(), SNES_DIVERGED_MAX_IT);
    EXPECT_EQ(count(SNESGetIterationNumber), limit);
  }
}

TEST_F(SnesControl, StopsAtTheLimitOnTime) {
  configure("-snes_are_max_time 1e-9");
  EXPECT_EQ(solve(), SNES_DIVERGED_MAX_IT);
  expect_in_view("max_time");
}

TEST_F(SnesControl, KeepsALimitThatWasSetBeforeTheType) {
  check(SNESSetTolerances(snes, 0, 1e-8, 0, 1, 1000));
  configure();
  EXPECT_EQ(solve(), SNES_DIVERGED_MAX_IT);
  EXPECT_EQ(count(SNESGetIterationNumber), 1);
}

TEST_F(SnesControl, StopsAtTheLimitOnEvaluationsWhateverTheTest) {
  configure("-snes_max_funcs 2");
  EXPECT_EQ(solve(), SNES_DIVERGED_FUNCTION_COUNT);
  EXPECT_EQ(count(SNESGetIterationNumber), 1);

  judge_by([](PetscInt, PetscReal, PetscReal) { return SNES_CONVERGED_ITERATING; });
  check(VecSet(x, 1));
  EXPECT_EQ(solve(), SNES_DIVERGED_FUNCTION_COUNT);
}

TEST_F(SnesControl, RaisesAnErrorOnFailureIfAsked) {
  configure("-snes_max_it 1 -snes_error_if_not_converged");
  const std::string message = error_from([&] { solve(); });
  EXPECT_NE(message.find("not converged"), std::string::npos) << message;
}

TEST_F(SnesControl, ObeysTheUsersConvergenceTest) {
  configure();
  for (const SNESConvergedReason verdict : {SNES_CONVERGED_ITS, SNES_DIVERGED_INNER}) {
    check(VecSet(x, 1));
    judge_by([&](PetscInt iteration, PetscReal, PetscReal norm) {
      EXPECT_NEAR(norm, natural_residual(), 1e-12);
      return iteration == 2 ? verdict : SNES_CONVERGED_ITERATING;
    });
    EXPECT_EQ(solve(), verdict);
    EXPECT_EQ(count(SNESGetIterationNumber), 2);
  }
}

TEST_F(SnesControl, ShowsMonitorsEachIterateAndLogsItsHistory) {
  configure();
  std::vector<PetscReal> history(100);
  std::vector<PetscInt> linear_history(100);
  check(SNESSetConvergenceHistory(snes, history.data(), linear_history.data(), 100, PETSC_TRUE));
  std::vector<PetscReal> norms;
  monitor([&](PetscInt iteration, PetscReal norm) {
    EXPECT_EQ(iteration, static_cast<PetscInt>(norms.size()));
    EXPECT_NEAR(norm, natural_residual(), 1e-12);
    Vec f = nullptr;
    check(SNESGetFunction(snes, &f, nullptr, nullptr));
    EXPECT_EQ(max_difference(f, function_value()), 0);
    norms.push_back(norm);
  });
  EXPECT_GT(solve(), 0);

  PetscInt logged = 0;
  check(SNESGetConvergenceHistory(snes, nullptr, nullptr, &logged));
  EXPECT_EQ(logged, count(SNESGetIterationNumber) + 1);
  history.resize(static_cast<std::size_t>(logged));
  EXPECT_EQ(history, norms);
  EXPECT_TRUE(std::is_sorted(norms.rbegin(), norms.rend()));
  EXPECT_EQ(std::accumulate(linear_history.begin(), linear_history.end(), PetscInt{0}),
            count(SNESGetLinearSolveIterations));
}

TEST_F(SnesControl, CallsTheUpdateBeforeEachIteration) {
  configure();
  std::vector<PetscInt> steps;
  check(SNESSetApplicationContext(snes, &steps));
  check(SNESSetUpdate(snes, [](SNES solver, PetscInt step) {
    return guarded([&] {
      std::vector<PetscInt>* seen = nullptr;
      check(SNESGetApplicationContext(solver, static_cast<void*>(&seen)));
      seen->push_back(step);
    });
  }));
  EXPECT_GT(solve(), 0);
  std::vector<PetscInt> expected(static_cast<std::size_t>(count(SNESGetIterationNumber)));
  std::iota(expected.begin(), expected.end(), 0);
  EXPECT_EQ(steps, expected);
}

TEST_F(SnesControl, SucceedsByItsIterationsIfTestsAreSkipped) {
  for (const int limit : {2, 60}) {
    check(VecSet(x, 1));
    configure("-snes_convergence_test skip -snes_max_it " + std::to_string(limit));
    EXPECT_EQ(solve(), SNES_CONVERGED_ITS) << limit;
    EXPECT_LE(count(SNESGetIterationNumber), limit);
  }
  EXPECT_LT(error(), 1e-13);
}

TEST_F(SnesControl, CountsTheWorkOfEachSolve) {
  configure("-ksp_type gmres -pc_type jacobi");
  PetscInt evaluations = 0;
  PetscInt linear_iterations = 0;
  on_function = [&](const std::vector<double>&) { ++evaluations; };
  count_iterations(ksp(), linear_iterations);
  for (const double start : {1.0, 0.1}) {
    evaluations = linear_iterations = 0;
    check(VecSet(x, start));
    EXPECT_GT(solve(), 0);
    EXPECT_LT(error(), 1e-12);
    EXPECT_EQ(count(SNESGetNumberFunctionEvals), evaluations);
    EXPECT_EQ(count(SNESGetLinearSolveIterations), linear_iterations);
    EXPECT_GT(evaluations, count(SNESGetIterationNumber));
    EXPECT_GE(linear_iterations, count(SNESGetIterationNumber));
    EXPECT_EQ(count(SNESGetLinearSolveFailures), 0);
  }
}

TEST_F(SnesControl, NamesALinearSolverThatAlwaysFails) {
  configure("-ksp_type gmres -pc_type none");
  const auto fail = [](KSP, PetscInt, PetscReal, KSPConvergedReason* reason, void* total) {
    ++*static_cast<PetscInt*>(total);
    *reason = KSP_DIVERGED_BREAKDOWN;
    return compat::success;
  };
  PetscInt failures = 0;
  check(KSPSetConvergenceTest(ksp(), fail, &failures, nullptr));
  const double at_start = natural_residual();
  EXPECT_EQ(solve(), SNES_DIVERGED_LINEAR_SOLVE);
  EXPECT_GT(failures, 1) << "a greater shift was never tried";
  EXPECT_EQ(count(SNESGetLinearSolveFailures), failures);
  EXPECT_LE(natural_residual(), at_start);
  expect_in_view("last failure: linear_solve_failed");
}

TEST_F(SnesControl, SolvesShiftedCopiesWithTheLinearSolverOfItsPrefix) {
  check(SNESSetOptionsPrefix(snes, "contact_"));
  configure("-contact_snes_type are -contact_ksp_type bcgs -contact_pc_type asm -pc_type none");
  EXPECT_GT(solve(), 0);
  EXPECT_LT(error(), 1e-7);
  EXPECT_TRUE(has_type(snes.get(), "are"));
  EXPECT_TRUE(has_type(ksp(), KSPBCGS));
  EXPECT_TRUE(has_type(pc_of(ksp()), PCASM));
  Mat shifted = nullptr;
  check(KSPGetOperators(ksp(), &shifted, nullptr));
  EXPECT_NE(shifted, jacobian.get());
}

TEST_F(SnesControl, MovesToAKspThatReplacesItsOwn) {
  configure();
  EXPECT_GT(solve(), 0);

  Handle<KSP> replacement;
  PetscInt linear_iterations = 0;
  check(KSPCreate(PETSC_COMM_WORLD, replacement.out()));
  check(KSPSetType(replacement, KSPGMRES));
  check(PCSetType(pc_of(replacement), PCJACOBI));
  count_iterations(replacement, linear_iterations);
  check(SNESSetKSP(snes, replacement));
  check(VecSet(x, 1));
  EXPECT_GT(solve(), 0);
  EXPECT_LT(error(), 1e-7);
  EXPECT_GE(linear_iterations, count(SNESGetIterationNumber));
  EXPECT_EQ(count(SNESGetLinearSolveIterations), linear_iterations);
}

TEST_F(SnesControl, LeavesPetscsDefaultPreconditionerToTheNextType) {
  configure();
  configure("-snes_type vinewtonrsls -snes_rtol 1e-10");
  EXPECT_GT(solve(), 0);
  EXPECT_LT(error(), 1e-7);
  EXPECT_TRUE(has_type(pc_of(ksp()), size_of(PETSC_COMM_WORLD) == 1 ? PCILU : PCBJACOBI));
}

TEST_F(SnesControl, RunsWithoutReadingOptions) {
  check(SNESSetType(snes, "are"));
  EXPECT_GT(solve(), 0);
  EXPECT_LT(error(), 1e-7);
}

TEST_F(SnesControl, ViewsItselfAndItsKspBeforeAndAfterASolve) {
  configure("-ksp_type bcgs -pc_type jacobi");
  expect_in_view("type: are");
  EXPECT_GT(solve(), 0);
  expect_in_view("box");
  expect_in_view("type: bcgs");
}

TEST(SnesRefusal, NamesMethodsThatNeedAZeroBlock) {
  for (const auto& [type, name] : {std::pair("-ksp_type fetidp ", "-ksp_fetidp_saddlepoint"),
                                   std::pair("-pc_type bddc ", "-pc_bddc_benign_trick")}) {
    const std::string options = std::string(type) + name;
    PlantedSnes program;
    const std::string message = error_from([&] {
      program.configure(options);
      program.solve();
    });
    EXPECT_NE(message.find(name), std::string::npos) << message;
  }
}

/// The preconditioner sets x to the solution, to one far away, or to NaN.
TEST(SnesNonlinearPreconditioner, IsFollowedOnlyWhereItGains) {
  PlantedSnes plain;
  plain.set_bound_vectors();
  plain.configure();
  EXPECT_GT(plain.solve(), 0);
  for (const double offset : {0.0, 1e3, std::nan("")}) {
    PlantedSnes program;
    const Handle<Vec> proposal = copy_of(plain.x);
    for (double& entry : WriteView(proposal)) entry += offset;
    const auto propose = [](SNES shell, Vec x) {
      Vec given = nullptr;
      check(SNESShellGetContext(shell, reinterpret_cast<void**>(&given)));
      return VecCopy(given, x);
    };
    SNES shell = nullptr;
    program.set_bound_vectors();
    program.configure("-npc_snes_type shell");
    check(SNESGetNPC(program.snes, &shell));
    check(SNESSetType(shell, SNESSHELL));
    check(SNESShellSetContext(shell, proposal.get()));
    check(SNESShellSetSolve(shell, propose));
    EXPECT_GT(program.solve(), 0);
    EXPECT_LT(program.error(), 1e-12);
    EXPECT_EQ(program.count(SNESGetIterationNumber),
              offset == 0 ? 1 : plain.count(SNESGetIterationNumber));
  }
}

TEST(SnesNonlinearPreconditioner, MayBeOneOfPetscsSolvers) {
  for (const char* options : {"-npc_snes_type nrichardson", "-npc_snes_type ngmres",
                              "-npc_snes_type newtonls -npc_snes_max_it 2"}) {
    PlantedSnes program;
    program.set_bound_vectors();
    program.configure(options);
    EXPECT_GT(program.solve(), 0) << options;
    EXPECT_LT(program.error(), 1e-12) << options;
  }
}

TEST_F(SnesControl, RefusesALeftNonlinearPreconditioner) {
  const std::string message = error_from([&] {
    configure("-npc_snes_type nrichardson -snes_npc_side left");
    solve();
  });
  EXPECT_NE(message.find("-snes_npc_side left"), std::string::npos) << message;
}

}  // namespace
}  // namespace arevi::test
