// What a program may do with the SNES's KSP once a solve has ended.
#include <gtest/gtest.h>

#include "bindings/planted_snes.hpp"
#include "petsc/vector.hpp"

namespace arevi::test {
namespace {

KSP ksp_of(const PlantedSnes& program) {
  KSP ksp = nullptr;
  check(SNESGetKSP(program.snes, &ksp));
  return ksp;
}

/// The Jacobian at the program's x. The planted solution has two of each three variables held.
Handle<Mat> jacobian_at_solution(const PlantedSnes& program, bool holds) {
  const std::vector<double> x = gather(program.x);
  const auto entry = [&](PetscInt i, PetscInt j) {
    if (holds && (i % 3 != 1 || j % 3 != 1)) return i == j ? 1.0 : 0.0;
    const double own = x[static_cast<std::size_t>(i)];
    return j == i ? 3 + 3 * own * own : j == i - 1 ? -1.5 : j == i + 1 ? -0.5 : 0;
  };
  return make_matrix(PlantedSnes::size, entry, program.layout);
}

void expect_solves_with(const PlantedSnes& program, Mat matrix) {
  const auto ramp = [](PetscInt i) { return 1.0 + static_cast<double>(i); };
  const Handle<Vec> expected = make_vector(PlantedSnes::size, ramp, program.layout);
  const Handle<Vec> rhs = vector_like(expected), found = vector_like(expected);
  check(MatMultTranspose(matrix, expected, rhs));
  check(KSPSolveTranspose(ksp_of(program), rhs, found));
  EXPECT_LT(max_difference(found, expected), 1e-8);
  check(MatMult(matrix, expected, rhs));
  check(KSPSolve(ksp_of(program), rhs, found));
  EXPECT_LT(max_difference(found, expected), 1e-8);
}

TEST(KspAfterSolve, SolvesWithTheJacobianAtTheSolution) {
  for (const char* options : {"", "-pc_type jacobi -ksp_rtol 1e-13", "-snes_are_order 2"}) {
    for (const bool bounded : {false, true}) {
      SCOPED_TRACE(std::string(options) + (bounded ? " with bounds" : ""));
      PlantedSnes program;
      if (bounded) program.set_bound_vectors();
      program.configure(options);
      for (int solve = 0; solve < 2; ++solve) {
        check(VecSet(program.x, 1));
        ASSERT_GT(program.solve(), 0);
        expect_solves_with(program, jacobian_at_solution(program, bounded));
      }
    }
  }
}

TEST(KspAfterSolve, TakesTheJacobianOnceAndOnlyIfUsed) {
  PlantedSnes program;
  program.configure();
  ASSERT_GT(program.solve(), 0);
  int jacobians = 0;
  program.on_jacobian = [&](const std::vector<double>&) { ++jacobians; };
  expect_solves_with(program, jacobian_at_solution(program, false));
  EXPECT_EQ(jacobians, 1);
}

TEST(KspAfterSolve, FollowsAJacobianThatTheProgramRefills) {
  PlantedSnes program;
  program.set_bound_vectors();
  program.configure();
  ASSERT_GT(program.solve(), 0);
  for (const double elsewhere : {0.5, 3.0}) {
    check(VecSet(program.x, elsewhere));
    check(SNESComputeJacobian(program.snes, program.x, program.jacobian, program.jacobian));
    expect_solves_with(program, jacobian_at_solution(program, true));
  }
}

TEST(KspAfterSolve, TakesTheProgramsOwnOperatorsAsTheyAre) {
  for (const MatType type : {MATAIJ, MATDENSE}) {
    PlantedSnes program;
    program.set_bound_vectors();
    program.configure("-ksp_rtol 1e-13");
    ASSERT_GT(program.solve(), 0);
    Handle<Mat> own;
    check(MatConvert(jacobian_at_solution(program, false), type, MAT_INITIAL_MATRIX, own.out()));
    check(KSPSetOperators(ksp_of(program), own, own));
    check(KSPSetUp(ksp_of(program)));
    expect_solves_with(program, own);

    check(VecSet(program.x, 1));
    ASSERT_GT(program.solve(), 0);
    EXPECT_LT(program.error(), 1e-7);
  }
}

}  // namespace
}  // namespace arevi::test
