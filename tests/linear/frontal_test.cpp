#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <vector>

#include "linear/direct/distributed.hpp"
#include "linear/direct/factorisation.hpp"
#include "linear/direct/gathered.hpp"
#include "linear/direct/ordering.hpp"
#include "linear/direct/preconditioner.hpp"
#include "matrices.hpp"
#include "petsc/placement.hpp"
#include "petsc/vector_algebra.hpp"
#include "support/grid_matrix.hpp"

namespace arevi::test {
namespace {

/// Against a planted solution.
double error_of_solve(frontal::Factors& factors, Mat matrix) {
  const Handle<Vec> planted = noise_like(matrix), rhs = vector_like(planted), x = vector_like(rhs);
  check(MatMult(matrix, planted, rhs));
  EXPECT_EQ(factors.factor(matrix), PC_NOERROR);
  factors.solve(rhs, x);
  return max_difference(x, planted);
}

TEST(Frontal, RecoversAPlantedSolutionAndSeesWhichSymmetryThereIs) {
  if (is_parallel()) GTEST_SKIP() << "it factors on one rank";
  for (PetscInt seed = 0; seed < 90; ++seed) {
    const auto kind = static_cast<Kind>(seed % 3);
    const PetscInt n = 1 + seed * seed / 40;
    const double density = std::array{0.01, 0.04, 0.2, 1.0}.at(seed % 4);
    const Handle<Mat> matrix = make_matrix(n, monotone_entries(kind, n, density, 2 * seed));
    frontal::Factorisation factors(matrix);
    for (int values = 0; values < 2; ++values) {
      check(MatShift(matrix, values));
      EXPECT_LT(error_of_solve(factors, matrix), 1e-12) << "seed " << seed;
    }
    if (n >= 40) {
      EXPECT_EQ(factors.kind(), kind) << "seed " << seed;
    }
  }
}

TEST(Frontal, FollowsAChangingSetOfHeldVariables) {
  if (is_parallel()) GTEST_SKIP() << "it factors on one rank";
  for (const Kind kind : {Kind::cholesky, Kind::ldlt, Kind::lu}) {
    const Handle<Mat> whole = make_matrix(150, monotone_entries(kind, 150, 0.03, 8));
    frontal::Factorisation factors(whole);
    const double all_entries = factors.entries();
    PetscInt seed = 0;
    for (const double held : {0.7, 0.0, 0.3, 1.0, 0.95, 0.05, 0.5}) {
      ++seed;
      const Handle<Vec> mask =
          make_vector(150, [&](PetscInt i) { return draw(seed, i, 0) < held ? 0 : 1; });
      Handle<Mat> matrix;
      check(MatDuplicate(whole, MAT_COPY_VALUES, matrix.out()));
      check(MatDiagonalScale(matrix, mask, mask));
      check(MatShift(matrix, 2));
      EXPECT_LT(error_of_solve(factors, matrix), 1e-12) << held;
      if (held > 0.6) {
        EXPECT_LT(factors.entries(), all_entries / 4) << held;
      }
    }
  }
}

TEST(Frontal, DoesNotTrustAPivotThatRoundingHasWipedOut) {
  if (is_parallel()) GTEST_SKIP() << "it factors on one rank";
  // One constraint, twice. The last pivot is 2δ, but is computed as 1/δ − 1/δ.
  constexpr double delta = 1e-10;
  const Handle<Mat> matrix = make_matrix(3, [](PetscInt i, PetscInt j) {
    return i == j ? delta : i == 0 ? 1 : j == 0 ? -1 : 0;
  });
  const frontal::Graph graph{SparseRows(matrix)};
  frontal::Factorisation factors(frontal::Fronts(graph, frontal::Elimination(graph, {0, 1, 2})));
  const Handle<Vec> rhs = make_vector({0, 1, -1}), x = vector_like(rhs);
  factors.factor(matrix);
  factors.solve(rhs, x);
  EXPECT_GT(gather(x)[1], 1);  // The solution is rhs/δ.
  EXPECT_LE(gather(x)[1], 1 / delta);
}

TEST(Frontal, IsStableOnlyIfWellClearOfASingularOrIndefiniteMatrix) {
  if (is_parallel()) GTEST_SKIP() << "it factors on one rank";
  // The eigenvalues of I + c·11ᵀ/n are 1 and 1 + c, so only the last pivots show the second.
  for (const PetscInt n : {2, 7, 30}) {
    for (const double eigenvalue : {0.5, 1e-9, 0.0, -0.5}) {
      const Handle<Mat> matrix = make_matrix(n, [&](PetscInt i, PetscInt j) {
        return (i == j ? 1 : 0) + (eigenvalue - 1) / static_cast<double>(n);
      });
      frontal::Factorisation factors(matrix);
      factors.factor(matrix);
      EXPECT_EQ(factors.is_stable(), eigenvalue == 0.5) << n << ", " << eigenvalue;
    }
  }
}

TEST(Frontal, EliminatesFrontsOfSeveralPanels) {
  if (is_parallel()) GTEST_SKIP() << "it factors on one rank";
  for (const Kind kind : {Kind::cholesky, Kind::ldlt, Kind::lu}) {
    // Two dense blocks, and a dense border that gets an update from each.
    const MatrixEntry dense = monotone_entries(kind, 563, 1, 6);
    const Handle<Mat> matrix = make_matrix(563, [&](PetscInt i, PetscInt j) {
      return std::min(i, j) < 139 && std::max(i, j) >= 139 && std::max(i, j) < 410 ? 0
                                                                                   : dense(i, j);
    });
    frontal::Factorisation factors(matrix);
    EXPECT_LT(error_of_solve(factors, matrix), 1e-12);
    EXPECT_EQ(factors.kind(), kind);
  }
}

/// [diag(h) −Aᵀ; A δI], where A has full rank and a third as many rows as columns.
Handle<Mat> saddle_point(PetscInt n, const VectorEntry& h, double delta) {
  const auto a = [=](PetscInt row, PetscInt column) {
    return column == 3 * row ? 2 : draw(3, row, column) < 0.03 ? draw(4, row, column) - 0.5 : 0;
  };
  return make_matrix(n + n / 3, [&](PetscInt i, PetscInt j) {
    if (i == j) return i < n ? h(i) : delta;
    return (i < n) == (j < n) ? 0 : i < n ? -a(j - n, i) : a(i - n, j);
  });
}

TEST(Frontal, KeepsItsDigitsOnASaddlePointWithNoSecondDiagonal) {
  if (is_parallel()) GTEST_SKIP() << "it factors on one rank";
  const VectorEntry h = [](PetscInt i) { return 0.1 + draw(5, i, 0); };
  frontal::Factorisation factors(saddle_point(240, h, 1e-300));
  EXPECT_LT(error_of_solve(factors, saddle_point(240, h, 1e-15)), 1e-12);
}

TEST(Frontal, TriesEachFloorOnceBeforeItAsksForPivoting) {
  const Handle<Mat> matrix = saddle_point(
      30, [](PetscInt) { return 1; }, 1e-3);
  Handle<PC> pc;
  check(PCCreate(PETSC_COMM_WORLD, pc.out()));
  frontal::install(pc);
  check(PCSetOperators(pc, matrix, matrix));
  for (const bool is_left : {true, true, false}) {
    check(MatShift(matrix, 0));
    check(PCSetUp(pc));
    EXPECT_EQ(frontal::try_other_factors(pc), is_left);
  }
}

TEST(Frontal, HandsItsOrderToMumps) {
  // A star has no fill if its hub comes last, and is full if it comes first.
  constexpr PetscInt n = 200;
  const Handle<Mat> star = make_matrix(n, [](PetscInt i, PetscInt j) {
    return i == j ? 20 : i == 0 || j == 0 ? 1 : 0;
  });
  Handle<PC> owner;
  check(PCCreate(PETSC_COMM_WORLD, owner.out()));
  for (const bool is_hub_first : {true, false}) {
    std::vector<PetscInt> steps = consecutive(0, rank_in(PETSC_COMM_WORLD) == 0 ? n : 0);
    if (!is_hub_first) std::reverse(steps.begin(), steps.end());
    const auto factors = frontal::distributed_factors(owner, steps);
    if (!factors) GTEST_SKIP() << "there is no MUMPS to call";
    EXPECT_LT(error_of_solve(*factors, star), 1e-12);
    EXPECT_EQ(factors->entries() >= n * n / 2.0, is_hub_first) << factors->entries();
  }
}

TEST(Frontal, GathersOrDistributesAMatrixOfAnyLayout) {
  Handle<PC> owner;
  check(PCCreate(PETSC_COMM_WORLD, owner.out()));
  for (const Kind kind : {Kind::cholesky, Kind::ldlt, Kind::lu}) {
    for (const Layout layout : all_layouts) {
      const Handle<Mat> matrix = make_matrix(50, monotone_entries(kind, 50, 0.05, 4), layout);
      for (const auto& factors :
           {frontal::gather_factors(matrix, true).factors, frontal::distributed_factors(owner)}) {
        ASSERT_TRUE(factors);
        for (int values = 0; values < 2; ++values) {
          check(MatShift(matrix, values));
          EXPECT_LT(error_of_solve(*factors, matrix), 1e-12) << factors->place();
          EXPECT_EQ(factors->kind(), kind) << factors->place();
        }
      }
    }
  }
}

TEST(Frontal, GathersNothingThatExceedsTheLimitOnMemory) {
  const Handle<Mat> matrix = grid_matrix(14, 3);
  const auto factors = frontal::gather_factors(matrix, false).factors;
  ASSERT_TRUE(factors);
  EXPECT_FALSE(frontal::gather_factors(matrix, false, 16 * factors->entries()).factors);
  EXPECT_FALSE(frontal::gather_factors(matrix, false, 1000).factors);
}

TEST(Frontal, CountsTheFillThatEliminationMakes) {
  if (is_parallel()) GTEST_SKIP() << "it factors on one rank";
  constexpr PetscInt n = 60;
  for (PetscInt seed = 0; seed < 10; ++seed) {
    const MatrixEntry entry = monotone_entries(Kind::lu, n, 0.03, seed);
    const Handle<Mat> matrix = make_matrix(n, entry);
    const auto order = frontal::plan_elimination(matrix, frontal::Graph(SparseRows(matrix)));
    std::array<std::array<bool, n>, n> filled{};
    for (PetscInt i = 0; i < n; ++i)
      for (PetscInt j = 0; j < n; ++j)
        filled[order.step[i]][order.step[j]] = entry(i, j) != 0 || entry(j, i) != 0;
    for (PetscInt k = 0; k < n; ++k) {
      EXPECT_EQ(order.height[k], std::count(filled[k].begin() + k, filled[k].end(), true));
      for (PetscInt i = k; i < n; ++i)
        for (PetscInt j = k; j < n; ++j) filled[i][j] |= filled[k][i] && filled[k][j];
    }
  }
}

}  // namespace
}  // namespace arevi::test
