#include "linear/shifted/view.hpp"

#include <gtest/gtest.h>
#include <petscksp.h>

#include <vector>

#include "matrices.hpp"
#include "petsc/vector_algebra.hpp"
#include "support/grid_matrix.hpp"

namespace arevi::test {
namespace {

constexpr PetscInt n = 70;

/// K·B·K + diag(d) as a view, and entry by entry. A third of the variables are held.
struct Pair {
  Pair(PetscInt seed, Layout layout) {
    const MatrixEntry b = monotone_entries(Kind::cholesky, n, 0.15, seed);
    const auto k = [=](PetscInt i) { return draw(seed, i, n) < 0.33 ? 0 : 0.5 + draw(seed, n, i); };
    const auto d = [=](PetscInt i) { return 0.1 + draw(seed + 2, i, n); };
    view.form(make_matrix(n, b, layout), make_vector(n, k, layout), make_vector(n, d, layout));
    stored = make_matrix(
        n, [&](PetscInt i, PetscInt j) { return k(i) * b(i, j) * k(j) + (i == j ? d(i) : 0); },
        layout);
  }

  shifted::View view;
  Handle<Mat> stored;
};

TEST(View, MultipliesAsTheStoredMatrixDoes) {
  for (const Layout layout : all_layouts) {
    const Pair pair(1, layout);
    const Handle<Vec> x = noise_like(pair.stored), ours = vector_like(x), theirs = vector_like(x);
    check(MatMult(pair.view.matrix(), x, ours));
    check(MatMult(pair.stored, x, theirs));
    EXPECT_LT(max_difference(ours, theirs), 1e-13) << layout;
  }
}

TEST(View, SweepsAsPetscDoesUpToAFactor) {
  const auto from_zero = [](MatSORType type) {
    return static_cast<MatSORType>(type | SOR_ZERO_INITIAL_GUESS);
  };
  for (const Layout layout : all_layouts) {
    const Pair pair(2, layout);
    const Handle<Vec> b = noise_like(pair.stored), ours = vector_like(b), theirs = vector_like(b);
    for (const MatSORType type : {SOR_LOCAL_SYMMETRIC_SWEEP, SOR_LOCAL_FORWARD_SWEEP}) {
      // Over-relaxation differs at the ranks' borders.
      for (const double omega : {1.0, is_parallel() ? 0.8 : 1.7}) {
        check(MatSOR(pair.view.matrix(), b, omega, from_zero(type), 0, 1, 1, ours));
        check(MatSOR(pair.stored, b, omega, from_zero(type), 0, 1, 1, theirs));
        check(VecNormalize(ours, nullptr));
        check(VecNormalize(theirs, nullptr));
        EXPECT_LT(max_difference(ours, theirs), 1e-7) << layout << ", " << omega;
      }
    }
  }
}

TEST(View, LosesLessAtTheRanksBordersThanPetscsSweeps) {
  if (!is_parallel()) GTEST_SKIP() << "one rank has no border";
  const Handle<Mat> stored = grid_matrix(150, 2);
  const Handle<Vec> b = vector_like(noise_like(stored), 1);
  shifted::View view;
  view.form(stored, b, vector_like(b));
  const auto iterations = [&](Mat matrix) {
    Handle<KSP> ksp;
    PC pc = nullptr;
    check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
    check(KSPSetType(ksp, KSPCG));
    check(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
    check(KSPSetOperators(ksp, matrix, matrix));
    check(KSPGetPC(ksp, &pc));
    check(PCSetType(pc, PCSOR));
    check(PCSORSetOmega(pc, 1.92));
    const Handle<Vec> x = vector_like(b), product = vector_like(b);
    check(KSPSolve(ksp, b, x));
    check(MatMult(stored, x, product));
    EXPECT_LT(max_difference(product, b), 2e-3);
    PetscInt count = 0;
    check(KSPGetIterationNumber(ksp, &count));
    return count;
  };
  EXPECT_LT(iterations(view.matrix()), 0.9 * iterations(stored));
}

}  // namespace
}  // namespace arevi::test
