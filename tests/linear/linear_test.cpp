#include <gtest/gtest.h>

#include <cmath>
#include <optional>
#include <string>

#include "linear/linear_solver.hpp"
#include "linear/scaling/equilibration.hpp"
#include "matrices.hpp"
#include "petsc/block_matrix.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector_algebra.hpp"
#include "support/distributed.hpp"
#include "support/grid_matrix.hpp"
#include "support/scoped_options.hpp"

namespace arevi::test {
namespace {

TEST(Equilibration, UndoesTwelveDecadesOfRescaling) {
  constexpr PetscInt n = 50;
  const auto unit = [](PetscInt i) { return std::pow(10, 12 * draw(7, i, 0) - 6); };
  const MatrixEntry skew = [](PetscInt i, PetscInt j) {
    return std::abs(i - j) <= 2 ? static_cast<double>(i - j) : 0;
  };
  for (const MatrixEntry& entry : {skew, monotone_entries(Kind::cholesky, n, 0.1, 3)}) {
    for (const Layout layout : all_layouts) {
      const Handle<Mat> matrix = make_matrix(
          n, [&](PetscInt i, PetscInt j) { return unit(i) * entry(i, j) * unit(j); }, layout);
      const Handle<Vec> weights = noise_like(matrix);
      equilibrate(matrix, weights);
      const auto w = gather(weights);
      for (PetscInt i = 0; i < n; ++i) EXPECT_NEAR(std::log10(w[i] / (unit(i) * unit(i))), 0.5, 1);
    }
  }
}

TEST(Separator, IsOneSideOfAMeshAndIgnoresTheNeighboursOfAHub) {
  const double ranks = size_of(PETSC_COMM_WORLD);
  const double mesh = separator_size(grid_matrix(60, 2));
  EXPECT_GT(mesh, 60 / std::sqrt(ranks) - 2);
  EXPECT_LT(mesh, 61);
  const auto star = [](PetscInt i, PetscInt j) { return i == j || i == 0 || j == 0 ? 1 : 0; };
  EXPECT_LT(separator_size(make_matrix(600, star)), 2 + ranks);
}

TEST(Separator, DoesNotShrinkWhenRanksCutASquareIntoStrips) {
  EXPECT_EQ(separator_size(grid_matrix(60, 2)), 60);
}

TEST(Separator, DoesNotGrowWhenRanksCutAMeshIntoStrips) {
  constexpr PetscInt width = 20;
  const auto strip = [](PetscInt i, PetscInt j) {
    return i == j || std::abs(i - j) == width || (std::abs(i - j) == 1 && i / width == j / width);
  };
  EXPECT_EQ(separator_size(make_matrix(100 * width, strip)), width);
}

/// What a KSP is set to, in PETSc's names.
struct Choice {
  std::string ksp, pc;
  std::string package;  ///< Of a complete factorisation by PETSc.
};

Choice choice_of(KSP ksp) {
  PC pc = nullptr;
  KSPType method = nullptr;
  PCType preconditioner = nullptr;
  MatSolverType package = "";
  check(KSPGetType(ksp, &method));
  check(KSPGetPC(ksp, &pc));
  check(PCGetType(pc, &preconditioner));
  if (has_type(pc, PCLU) || has_type(pc, PCCHOLESKY)) check(PCFactorGetMatSolverType(pc, &package));
  return {method, preconditioner, package};
}

struct Outcome {
  Choice choice;
  std::string description;
  Counts counts;
};

/// Solves with J + shift, with every fifth variable held if asked, and checks the step.
Outcome solve_shifted(Mat jacobian, double shift, bool hold = false) {
  Handle<KSP> ksp;
  check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
  LinearSolver linear(ksp);
  check(KSPSetFromOptions(ksp));
  const Handle<Vec> planted = noise_like(jacobian), rhs = vector_like(planted);
  const Handle<Vec> step = vector_like(rhs), mask = vector_like(rhs, 1),
                    diagonal = vector_like(rhs, shift);
  {
    const WriteView is_free(mask);
    for (PetscInt i = 0; hold && i < is_free.size(); i += 5) is_free[i] = 0;
  }
  check(VecPointwiseMult(planted, planted, mask));
  check(MatMult(jacobian, planted, rhs));
  check(VecAXPY(rhs, shift, planted));

  Counts counts;
  linear.note_zero_guesses(true);
  linear.begin_solve(rhs, counts);
  linear.set_jacobian({jacobian, jacobian});
  linear.set_shift(diagonal, hold ? mask.get() : nullptr);
  EXPECT_TRUE(linear.solve(rhs, step));
  EXPECT_LT(max_difference(step, planted), 1e-7);
  return {choice_of(ksp), linear.description(), counts};
}

TEST(LinearSolver, FactorsASmallMatrixThatStoresNoDiagonal) {
  for (const Layout layout : all_layouts) {
    const Handle<Mat> skew = make_matrix(
        21,
        [](PetscInt i, PetscInt j) {
          return std::abs(i - j) == 1 ? static_cast<double>(i - j) : 0;
        },
        layout);
    for (const bool hold : {false, true}) {
      const Outcome outcome = solve_shifted(skew, 1e-3, hold);
      EXPECT_EQ(outcome.description.find("multifrontal LDL^T"), 0U) << outcome.description;
      EXPECT_LE(outcome.counts.linear_iterations, 2);
      EXPECT_EQ(outcome.counts.factorizations, 1);
    }
  }
}

TEST(LinearSolver, UsesCholeskyIfSymmetric) {
  const Outcome outcome = solve_shifted(grid_matrix(12, 2), 1e-6, true);
  EXPECT_EQ(outcome.description.find("multifrontal Cholesky"), 0U) << outcome.description;
  EXPECT_LE(outcome.counts.linear_iterations, 2);
}

TEST(LinearSolver, RefinesFactorsUnlessTheyAreStable) {
  EXPECT_EQ(solve_shifted(grid_matrix(12, 2), 1e-6).choice.ksp, KSPPREONLY);
  const Handle<Mat> saddle = make_matrix(60, [](PetscInt i, PetscInt j) {
    return std::abs(i - j) == 1 ? static_cast<double>(i - j) : 0;
  });
  EXPECT_EQ(solve_shifted(saddle, 1e-3).choice.ksp, KSPFGMRES);
}

TEST(LinearSolver, StaysWithALocalPreconditionerWhileItIsCheap) {
  for (const bool is_symmetric : {true, false}) {
    const Outcome outcome =
        solve_shifted(grid_matrix(18, 3, is_symmetric ? 0 : 0.5), 5, !is_symmetric);
    EXPECT_EQ(outcome.choice.ksp, is_symmetric ? KSPCG : KSPBCGS);
    EXPECT_EQ(outcome.choice.pc, is_symmetric ? PCSOR : is_parallel() ? PCBJACOBI : PCILU);
    EXPECT_EQ(outcome.counts.factorizations, 1);
  }
}

TEST(LinearSolver, ClimbsWhenIterationsProveDear) {
  const Outcome outcome = solve_shifted(grid_matrix(70, 2), 1e-9);
  EXPECT_EQ(outcome.choice.pc, PCSHELL);
  EXPECT_EQ(outcome.counts.factorizations, 2);
}

TEST(LinearSolver, LearnsToFactorASequenceInWhichFewVariablesAreFree) {
  constexpr PetscInt side = 70;
  const Handle<Mat> jacobian = grid_matrix(side, 2);
  for (const PetscInt free_lines : {PetscInt{7}, side}) {
    Handle<KSP> ksp;
    check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
    LinearSolver linear(ksp);
    const Handle<Vec> rhs = noise_like(jacobian), step = vector_like(rhs), mask = vector_like(rhs);
    {
      const WriteView is_free(mask);
      for (PetscInt i = 0; i < is_free.size(); ++i)
        is_free[i] = first_index(rhs) + i < free_lines * side ? 1 : 0;
    }
    Counts counts;
    linear.begin_solve(rhs, counts);
    linear.set_jacobian({jacobian, jacobian});
    for (int system = 0; system < 30; ++system) {
      linear.set_shift(2.0, mask);
      ASSERT_TRUE(linear.solve(rhs, step, 1e-5 * norm(rhs)));
    }
    EXPECT_EQ(choice_of(ksp).pc, free_lines < side ? PCSHELL : PCSOR);
  }
}

TEST(LinearSolver, LeavesMumpsOnlyForThinFactorsOnOneRank) {
  const Handle<Mat> string = grid_matrix(2000, 1), cube = grid_matrix(12, 3);
  PetscBool is_available = PETSC_FALSE;
  check(MatGetFactorAvailable(string, MATSOLVERUMFPACK, MAT_FACTOR_LU, &is_available));
  EXPECT_EQ(better_package(string, pattern_of(string)), is_available ? MATSOLVERUMFPACK : "");
  EXPECT_EQ(better_package(cube, pattern_of(cube)), "");
}

/// A copy of a matrix with a skew first row and column.
Handle<Mat> with_arrow(Mat matrix) {
  Triplets entries = triplets_of(matrix);
  const Handle<Vec> model = noise_like(matrix);
  for (const PetscInt i : consecutive(first_index(model), local_size(model))) {
    entries.add(i, 0, 0.01);
    entries.add(0, i, -0.01);
  }
  return matrix_of(entries, model, model);
}

TEST(LinearSolver, KeepsIncompleteFactorsAwayFromADenseRow) {
  EXPECT_EQ(solve_shifted(with_arrow(grid_matrix(70, 2)), 5).choice.pc, PCSHELL);
  EXPECT_EQ(solve_shifted(with_arrow(grid_matrix(24, 3)), 5).choice.pc, PCSOR);
}

TEST(LinearSolver, IteratesOnAnExpanderButFactorsABandOfTheSameSize) {
  constexpr PetscInt n = 6000;
  const Handle<Vec> model = make_vector(std::vector<double>(n));
  for (const PetscInt reach : {n - 1, PetscInt{20}}) {
    Triplets entries;
    for (const PetscInt i : consecutive(first_index(model), local_size(model))) {
      entries.add(i, i, 0.2);
      for (PetscInt k = 0; k < 3; ++k) {
        const auto j =
            (i + 1 + static_cast<PetscInt>(static_cast<double>(reach) * draw(5, i, k))) % n;
        entries.add(i, j, 1);
        entries.add(j, i, -1);
      }
    }
    EXPECT_EQ(solve_shifted(matrix_of(entries, model, model), 0).choice.pc,
              reach == 20 ? PCSHELL : PCJACOBI);
  }
}

TEST(LinearSolver, ChoosesAfreshForAProblemOfAnotherSize) {
  Handle<KSP> ksp;
  check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
  LinearSolver linear(ksp);
  for (const PetscInt side : {4, 18}) {
    const Handle<Mat> jacobian = grid_matrix(side, 3);
    const Handle<Vec> rhs = noise_like(jacobian), step = vector_like(rhs),
                      shift = vector_like(rhs, 5);
    Counts counts;
    linear.begin_solve(rhs, counts);
    linear.set_jacobian({jacobian, jacobian});
    linear.set_shift(shift);
    EXPECT_TRUE(linear.solve(rhs, step));
    EXPECT_EQ(choice_of(ksp).pc, side == 4 ? PCSHELL : PCSOR);
  }
}

TEST(LinearSolver, LeavesTheChoiceToTheUser) {
  {
    const ScopedOptions options("-pc_type jacobi -ksp_rtol 1e-12");
    EXPECT_EQ(solve_shifted(grid_matrix(8, 2), 1).choice.pc, PCJACOBI);
  }
  const ScopedOptions options("-pc_factor_mat_solver_type mumps");
  EXPECT_EQ(solve_shifted(grid_matrix(8, 2), 1).choice.package, MATSOLVERMUMPS);
}

/// The KKT system of a control of −Δ on a cube, of which MUMPS delays most pivots.
Handle<Mat> control_matrix(PetscInt side) {
  const auto laplacian = [=](PetscInt a, PetscInt b) {
    PetscInt distance = 0;
    for (PetscInt stride = 1; stride <= side * side; stride *= side)
      distance += std::abs(a / stride % side - b / stride % side);
    return (distance == 0 ? 6.0 : distance == 1 ? -1.0 : 0.0) * std::pow(side + 1, 2);
  };
  const auto constraint = [=](PetscInt i, PetscInt j) {
    return i % 3 != 2 ? 0.0 : j % 3 == 0 ? laplacian(i / 3, j / 3) : j + 1 == i ? -1.0 : 0.0;
  };
  return make_matrix(3 * side * side * side, [=](PetscInt i, PetscInt j) {
    return i != j ? constraint(i, j) - constraint(j, i) : i % 3 == 0 ? 1 : i % 3 == 1 ? 1e-4 : 0;
  });
}

TEST(LinearSolver, LeavesMumpsEnoughWorkspaceForTheUsersOwnSolve) {
  const Handle<Mat> matrix = control_matrix(8);
  const Handle<Vec> planted = noise_like(matrix), rhs = vector_like(planted), x = vector_like(rhs);
  check(MatMult(matrix, planted, rhs));
  Handle<KSP> ksp;
  check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
  LinearSolver linear(ksp);
  Counts counts;
  linear.begin_solve(rhs, counts);
  linear.set_jacobian({matrix, matrix});
  linear.pose_unshifted(nullptr);
  linear.suit_any_system();
  check(KSPSolve(ksp, rhs, x));
  EXPECT_LT(max_difference(x, planted), 1e-5);
}

TEST(LinearSolver, KeepsTheUsersLimitOnDivergence) {
  Handle<KSP> ksp;
  check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
  check(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, 10, PETSC_DEFAULT));
  LinearSolver linear(ksp);
  const Handle<Mat> matrix = grid_matrix(8, 2);
  const Handle<Vec> rhs = noise_like(matrix);
  Counts counts;
  linear.begin_solve(rhs, counts);
  linear.set_jacobian({matrix, matrix});
  linear.set_shift(1, nullptr);
  ASSERT_TRUE(linear.solve(rhs, vector_like(rhs)));
  PetscReal limit = 0;
  check(KSPGetTolerances(ksp, nullptr, nullptr, &limit, nullptr));
  EXPECT_EQ(limit, 10);
}

TEST(LinearSolver, WorksAgainAfterASingularMatrix) {
  for (const char* choice :
       {"", "-pc_type redundant", "-pc_type lu -pc_factor_mat_solver_type mumps"}) {
    const ScopedOptions options(choice);
    Handle<KSP> ksp;
    check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
    LinearSolver linear(ksp);
    check(KSPSetFromOptions(ksp));
    const Handle<Mat> ones = make_matrix(2, [](PetscInt, PetscInt) { return 1; });
    const Handle<Vec> rhs = make_vector({1, -1}), step = vector_like(rhs), shift = vector_like(rhs);
    Counts counts;
    linear.begin_solve(rhs, counts);
    linear.set_jacobian({ones, ones});
    linear.set_shift(shift);
    static_cast<void>(linear.solve(rhs, step));
    check(VecSet(shift, 1));
    linear.set_shift(shift);
    ASSERT_TRUE(linear.solve(rhs, step)) << choice;
    EXPECT_LT(max_difference(step, rhs), 1e-10) << choice;
  }
}

}  // namespace
}  // namespace arevi::test
