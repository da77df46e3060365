// Bodies under constraints, with planted solutions: which solver they get, and what it costs.
#include <gtest/gtest.h>

#include <arevi/arevi.hpp>
#include <array>
#include <cmath>
#include <string>

#include "linear/body/pairs.hpp"
#include "petsc/matrix.hpp"
#include "petsc/noise.hpp"
#include "petsc/placement.hpp"
#include "petsc/reduction.hpp"
#include "petsc/triplets.hpp"
#include "petsc/vector_algebra.hpp"
#include "support/distributed.hpp"
#include "support/error_from.hpp"
#include "support/grid_matrix.hpp"
#include "support/scoped_options.hpp"

namespace arevi::test {
namespace {

struct Outcome {
  Result result;
  std::string view;
  double error;
};

Outcome solve(const Problem& problem, Vec solution, const std::string& options) {
  const ScopedOptions scope(options);
  Solver solver(problem);
  solver.set_from_options();
  const Handle<Vec> x = vector_like(solution);
  const Result result = solver.solve(x);
  EXPECT_TRUE(result.converged()) << result.message;
  testing::internal::CaptureStdout();
  solver.view();
  return {result, testing::internal::GetCapturedStdout(), max_difference(x, solution)};
}

/// A cube whose bottom rests on rows that each join two nodes, half of them active. The units of
/// the rows span so many decades. The last may sum over all nodes.
Outcome solve_on_rows(PetscInt side, const std::string& options, Layout layout = Layout::even,
                      double decades = 0, bool has_dense_row = false) {
  const PetscInt size = side * side * side, count = side * side + (has_dense_row ? 1 : 0);
  const auto unit = [&](PetscInt r) { return std::pow(10, decades * (noise(r) - 0.5)); };
  const auto is_active = [&](PetscInt r) { return r % side < side / 2; };
  const auto force = [&](PetscInt r) { return r < side * side ? 1.0 : 1e-3; };
  const Handle<Mat> K = grid_matrix(side, 3, 0, layout);
  const Handle<Vec> x = make_vector(
      size, [](PetscInt i) { return std::sin(1e-3 * i); }, layout);
  const Handle<Vec> y =
      make_vector(count, [&](PetscInt r) { return is_active(r) ? force(r) / unit(r) : 0; });
  Triplets entries;
  for (PetscInt i = first_index(x); i < first_index(x) + local_size(x); ++i) {
    if (has_dense_row) entries.add(count - 1, i, unit(count - 1));
    if (i >= side * side) continue;
    entries.add(i, i, unit(i));
    entries.add(i, i + side * side, 0.3 * unit(i));
  }
  const Handle<Mat> A = matrix_of(entries, y, x);
  const Handle<Vec> q = vector_like(x);
  const Handle<Vec> lower =
      make_vector(count, [&](PetscInt r) { return is_active(r) ? 0 : -unit(r); });
  check(MatMultAdd(A, x, lower, lower));
  check(MatMult(K, x, q));
  check(VecScale(q, -1));
  check(MatMultTransposeAdd(A, y, q, q));
  const Set set = Set::whole_space().subject_to(A, lower, nullptr);
  return solve(Problem(Operator::affine(K, q), set), x, options);
}

bool names(const Outcome& outcome, const std::string& words) {
  return on_any_rank(PETSC_COMM_WORLD, outcome.view.find(words) != std::string::npos);
}

TEST(Body, GetsMultigridIfItIsThickAndFactorsIfItIsSmall) {
  const Outcome thick = solve_on_rows(30, "", Layout::first_rank_empty, 8, true);
  EXPECT_LT(thick.error, 1e-8);
  EXPECT_TRUE(names(thick, "smoothed aggregation of the body")) << thick.view;
  EXPECT_TRUE(names(thick, "body_mg_levels_")) << thick.view;
  EXPECT_LT(thick.result.linear_iterations, 150);

  const Outcome small = solve_on_rows(6, "-pc_type arevi");
  EXPECT_LT(small.error, 1e-12);
  EXPECT_TRUE(names(small, "multifrontal")) << small.view;
}

TEST(Body, KeepsTheUsersPreconditionerWhateverTheUnitsOfTheRows) {
  for (const std::string options : {"-ksp_type cg -pc_type gamg", "-pc_type bjacobi"}) {
    SCOPED_TRACE(options);
    const Outcome plain = solve_on_rows(10, options);
    const Outcome rescaled = solve_on_rows(10, options, Layout::last_rank_empty, 12);
    EXPECT_LT(std::max(plain.error, rescaled.error), 1e-9);
    EXPECT_TRUE(names(rescaled, "on the body")) << rescaled.view;
    EXPECT_LT(rescaled.result.linear_iterations, 2 * plain.result.linear_iterations);
  }
}

TEST(Body, GetsIncompleteFactorsIfItsDiagonalIsDominant) {
  constexpr PetscInt side = 20, size = side * side * side;
  const Handle<Mat> K = grid_matrix(side, 3);
  check(MatShift(K, 1));
  // Each four variables sum to 1. The first is zero, and is pressed by a force of 1.
  const Handle<Vec> x = make_vector(size, [](PetscInt i) { return double(i % 4) / 6; });
  const Handle<Vec> q = make_vector(size, [](PetscInt i) { return i % 4 == 0 ? -1 : 0; });
  check(MatMultAdd(K, x, q, q));
  check(VecScale(q, -1));
  std::vector<PetscInt> labels(local_size(x));
  for (PetscInt i = 0; i < local_size(x); ++i) labels[i] = (first_index(x) + i) / 4;
  Handle<IS> simplices;
  check(ISCreateGeneral(PETSC_COMM_WORLD, local_size(x), labels.data(), PETSC_COPY_VALUES,
                        simplices.out()));
  const Outcome outcome = solve(Problem(Operator::affine(K, q), Set::simplices(simplices)), x, "");
  EXPECT_LT(outcome.error, 1e-9);
  EXPECT_TRUE(names(outcome, "ILU(0) of the body")) << outcome.view;
}

/// [I L; −Lᵀ I], with the two unknowns of each node side by side. L = sign·(−h²Δ +
/// wind·∂₁)/(100h²).
Handle<Mat> control_matrix(PetscInt side, double sign, double wind) {
  const Handle<Mat> L = grid_matrix(side, 3, wind);
  const Handle<Vec> nodes = diagonal_of(L);
  const Handle<Vec> layout = vector_of_size(PETSC_COMM_WORLD, 2 * local_size(nodes));
  const Triplets given = triplets_of(L);
  Triplets entries;
  for (std::size_t k = 0; k < given.values.size(); ++k) {
    const PetscInt i = 2 * given.rows[k], j = 2 * given.columns[k];
    const double entry = sign * given.values[k] * static_cast<double>(side * side) / 100;
    entries.add(i, j + 1, entry);
    entries.add(j + 1, i, -entry);
    if (i != j) continue;
    for (const PetscInt row : {i, i + 1}) entries.add(row, row, 1);
  }
  return matrix_of(entries, layout, layout);
}

TEST(Pairs, AreFoundOnlyInASaddlePoint) {
  EXPECT_TRUE(body::has_elliptic_pairs(control_matrix(10, 1, 0)));
  EXPECT_TRUE(body::has_elliptic_pairs(control_matrix(10, -1, 0.1)));
  EXPECT_FALSE(body::has_elliptic_pairs(grid_matrix(10, 3)));
  EXPECT_FALSE(body::has_elliptic_pairs(grid_matrix(10, 3, 1)));
}

TEST(Pairs, GetMultigridIfTheyAreThick) {
  const Handle<Mat> K = control_matrix(34, -1, 0.1);
  const Handle<Vec> x = diagonal_of(K), q = vector_like(x);
  fill_with_noise(x);
  check(MatMult(K, x, q));
  check(VecScale(q, -1));
  const Outcome outcome = solve(Problem(Operator::affine(K, q), Set::whole_space()), x, "");
  EXPECT_LT(outcome.error, 1e-8);
  EXPECT_TRUE(names(outcome, "matched Schur complement")) << outcome.view;
  EXPECT_LT(outcome.result.linear_iterations, 80);
}

TEST(UsersSolver, EndsOnAllRanksIfItFailsOnOne) {
  // Only the last rank has the small pivot.
  constexpr PetscInt n = 12;
  const Handle<Mat> M = make_matrix(n, [](PetscInt i, PetscInt j) {
    return i == j ? (i == n - 2 ? 0 : 1) : i + j == 2 * n - 3 ? double(j - i) : 0;
  });
  const Handle<Vec> q = make_vector(n, [](PetscInt) { return 1; }), x = vector_like(q);
  const ScopedOptions scope(
      "-pc_type bjacobi -sub_pc_factor_zeropivot 1e-3 -ksp_error_if_not_converged");
  Solver solver(Problem(Operator::affine(M, q), Set::whole_space()));
  solver.set_from_options();
  EXPECT_NE(error_from([&] { solver.solve(x); }).find("has not converged"), std::string::npos);
}

}  // namespace
}  // namespace arevi::test
