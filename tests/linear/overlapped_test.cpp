#include "linear/direct/overlapped.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <string>

#include "linear/direct/subdomain.hpp"
#include "linear/linear_solver.hpp"
#include "matrices.hpp"
#include "petsc/block_matrix.hpp"
#include "petsc/vector_algebra.hpp"
#include "support/grid_matrix.hpp"
#include "support/scoped_options.hpp"

namespace arevi::test {
namespace {

/// [I −L; L 0] for the Laplacian L of a cube, with all of the first side before the second.
Handle<Mat> cube_saddle(PetscInt side, Layout layout = Layout::even) {
  const Handle<Mat> laplacian = grid_matrix(side, 3);
  const Handle<Vec> part = noise_like(laplacian);
  const PetscInt n = global_size(part);
  const Handle<Vec> whole = make_vector(
      2 * n, [](PetscInt) { return 0; }, layout);
  const Placement states(whole, consecutive(first_index(part), local_size(part)));
  const Placement multipliers(whole, consecutive(n + first_index(part), local_size(part)));
  BlockMatrix matrix(whole);
  matrix.begin();
  for (const PetscInt i : states.places()) matrix.add(i, i, 1);
  matrix.add_skew(laplacian, multipliers, states, 1);
  return Handle<Mat>::share(matrix.finish());
}

TEST(Subdomains, ComeFromABisectionThatCutsFewEdges) {
  if (is_parallel()) GTEST_SKIP() << "it orders on one rank";
  constexpr PetscInt side = 60, n = side * side;
  const frontal::Graph graph{SparseRows(grid_matrix(side, 2))};
  for (const int shares : {2, 5, 36}) {
    const frontal::Indices order = frontal::order_by_bisection(graph, shares);
    frontal::Indices share_of(n, frontal::none);
    for (PetscInt k = 0; k < n; ++k) share_of.at(order.at(k)) = k / (n / shares);
    ASSERT_EQ(std::count(share_of.begin(), share_of.end(), frontal::none), 0);
    double cut = 0;
    for (PetscInt v = 0; v < n; ++v)
      for (PetscInt e = graph.starts[v]; e < graph.starts[v + 1]; ++e)
        cut += share_of[v] < share_of[graph.edges[e].neighbour] ? 1 : 0;
    EXPECT_LT(cut, 2.5 * 2 * side * (std::sqrt(shares) - 1)) << shares;  // Of squares, times 2.5.
  }
}

TEST(Subdomains, AreRefusedBesideADenseRow) {
  if (!is_parallel()) GTEST_SKIP() << "one rank has no border";
  const auto star = [](PetscInt i, PetscInt j) { return i == j || i == 0 || j == 0 ? 1 : 0; };
  EXPECT_FALSE(frontal::subdomain_of(make_matrix(300, star), {}));
}

TEST(Subdomains, MakeRichardsonsIterationConvergeOnAnyLayout) {
  const bool is_first = rank_in(PETSC_COMM_WORLD) == 0;
  for (const Layout layout : all_layouts) {
    const Handle<Mat> matrix = grid_matrix(40, 2, 1, layout);
    // Without an order, the rank with no rows keeps an empty subdomain.
    const bool needs_order = size_of(PETSC_COMM_WORLD) == 2;
    const auto factors = frontal::overlapped_factors(
        matrix, consecutive(0, is_first && needs_order ? 1600 : 0), 1e10);
    ASSERT_TRUE(factors) << layout;
    const Handle<Vec> error = noise_like(matrix), rhs = vector_like(error), step = vector_like(rhs);
    for (int values = 0; values < 2; ++values) {
      check(MatShift(matrix, 0.5));
      factors->factor(matrix);
      fill_with_noise(error);
      for (int iteration = 0; iteration < 12; ++iteration) {
        check(MatMult(matrix, error, rhs));
        factors->solve(rhs, step);
        check(VecAXPY(error, -1, step));
      }
      EXPECT_LT(norm(error), 1e-9) << layout;
    }
  }
}

class SaddleOnACube : public testing::Test {
 protected:
  void SetUp() override {
    if (!is_parallel()) GTEST_SKIP() << "one rank has no subdomains";
    matrix_ = cube_saddle(26, Layout::first_rank_empty);
    planted_ = noise_like(matrix_);
    rhs_ = vector_like(planted_);
    check(MatMult(matrix_, planted_, rhs_));
    check(KSPCreate(PETSC_COMM_WORLD, ksp_.out()));
    linear_.emplace(ksp_);
  }

  void pose() {
    check(KSPSetFromOptions(ksp_));
    linear_->begin_solve(rhs_, counts_);
    linear_->set_jacobian({matrix_, matrix_});
    linear_->set_shift(1e-14, nullptr);
  }

  /// Returns whether subdomains did it.
  bool solve(double bound = 1e-7) {
    const Handle<Vec> step = vector_like(rhs_);
    EXPECT_TRUE(linear_->solve(rhs_, step));
    EXPECT_LT(max_difference(step, planted_), bound);
    return linear_->description().find("overlapping subdomains") != std::string::npos;
  }

 private:
  Handle<Mat> matrix_;
  Handle<Vec> planted_, rhs_;
  Handle<KSP> ksp_;
  Counts counts_;
  std::optional<LinearSolver> linear_;
};

TEST_F(SaddleOnACube, GetsSubdomainsUntilTheirIterationsHaveCostMoreThanTheySave) {
  pose();
  EXPECT_TRUE(solve());
  int solves = 1;
  while (solves < 100 && solve()) ++solves;
  EXPECT_LT(solves, 100);
}

TEST_F(SaddleOnACube, GetsCompleteFactorsUnderTheUsersOwnLimitOnIterations) {
  const ScopedOptions options("-ksp_max_it 1");
  pose();
  EXPECT_FALSE(solve(1e-5));
}

}  // namespace
}  // namespace arevi::test
