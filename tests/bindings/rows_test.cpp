// A small norm is no success in SNES or Tao, unless the user's own test says so.
#include <gtest/gtest.h>
#include <petsctao.h>

#include <array>

#include "bindings/compat.hpp"
#include "bindings/planted_snes.hpp"
#include "bindings/registration.hpp"
#include "petsc/errors.hpp"
#include "petsc/vector.hpp"

namespace arevi::test {
namespace {

/// Fᵢ = unitᵢ·(xᵢ³ + xᵢ − loadᵢ) on x ≥ 0, which (1, 2, 0) solves. The start is wrong only in the
/// two rows that no norm sees.
class TinyRows : public testing::Test {
 protected:
  static constexpr std::array<double, 3> unit{1, 1e-12, 1e-12}, load{2, 10, -1};

  TinyRows() { check(PetscDLLibraryRegister_arevi()); }

  template <class Host>
  static PetscErrorCode function(Host /*host*/, Vec x, Vec f, void* /*context*/) {
    return guarded([&] {
      const std::vector<double> at = gather(x);
      const auto value = [&](PetscInt i) {
        return unit.at(i) * (at[i] * at[i] * at[i] + at[i] - load.at(i));
      };
      check(VecCopy(make_vector(3, value), f));
    });
  }

  template <class Host>
  static PetscErrorCode jacobian(Host /*host*/, Vec x, Mat matrix, Mat /*same*/,
                                 void* /*context*/) {
    return guarded([&] {
      const std::vector<double> at = gather(x);
      const auto slope = [&](PetscInt i) { return unit.at(i) * (3 * at[i] * at[i] + 1); };
      check(MatDiagonalSet(matrix, make_vector(3, slope), INSERT_VALUES));
    });
  }

  Handle<SNES> make_snes() const {
    Handle<SNES> snes;
    check(SNESCreate(PETSC_COMM_WORLD, snes.out()));
    check(SNESSetFunction(snes, vector_like(x), function<SNES>, nullptr));
    check(SNESSetJacobian(snes, matrix, matrix, jacobian<SNES>, nullptr));
    const ScopedOptions scope("-snes_type are -snes_atol 1e-3");
    check(SNESSetFromOptions(snes));
    check(SNESVISetVariableBounds(snes, vector_like(x, 0), vector_like(x, PETSC_INFINITY)));
    return snes;
  }

  SNESConvergedReason solve(SNES snes) const {
    SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
    check(SNESSolve(snes, nullptr, x));
    check(SNESGetConvergedReason(snes, &reason));
    return reason;
  }

  void expect_right() const {
    const std::vector<double> answer = gather(x);
    EXPECT_NEAR(answer[0], 1, 1e-4);
    EXPECT_NEAR(answer[1], 2, 1e-4);
    EXPECT_EQ(answer[2], 0);
  }

  const std::vector<double> start{1, 5, 5};
  Handle<Vec> x = make_vector(start);
  Handle<Mat> matrix = make_matrix(3, [](PetscInt i, PetscInt j) { return i == j ? 1 : 0; });
};

TEST_F(TinyRows, AreSolvedBySnesBelowItsAbsoluteTolerance) {
  EXPECT_GT(solve(make_snes()), 0);
  expect_right();
}

TEST_F(TinyRows, AreNoSuccessWithoutEntries) {
  const ScopedOptions scope("-snes_mf");
  const SNESConvergedReason reason = solve(make_snes());
  EXPECT_NE(gather(x), start);
  if (reason > 0) expect_right();
}

TEST_F(TinyRows, AreLeftToTheUsersOwnTest) {
  const Handle<SNES> snes = make_snes();
  const auto by_norm = [](SNES, PetscInt, PetscReal, PetscReal, PetscReal norm,
                          SNESConvergedReason* reason, void*) {
    *reason = norm < 1e-3 ? SNES_CONVERGED_FNORM_ABS : SNES_CONVERGED_ITERATING;
    return compat::success;
  };
  check(SNESSetConvergenceTest(snes, by_norm, nullptr, nullptr));
  EXPECT_EQ(solve(snes), SNES_CONVERGED_FNORM_ABS);
  EXPECT_EQ(gather(x), start);
}

TEST_F(TinyRows, AreSolvedByTaoBelowItsAbsoluteTolerance) {
  Handle<Tao> tao;
  check(TaoCreate(PETSC_COMM_WORLD, tao.out()));
  check(TaoSetSolution(tao, x));
  check(TaoSetVariableBounds(tao, vector_like(x, 0), vector_like(x, PETSC_INFINITY)));
  check(TaoSetConstraintsRoutine(tao, vector_like(x), function<Tao>, nullptr));
  check(TaoSetJacobianRoutine(tao, matrix, matrix, jacobian<Tao>, nullptr));
  const ScopedOptions scope("-tao_type are");
  check(TaoSetFromOptions(tao));
  check(TaoSolve(tao));
  TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
  check(TaoGetConvergedReason(tao, &reason));
  EXPECT_GT(reason, 0);
  expect_right();
}

}  // namespace
}  // namespace arevi::test
