// Tao's equations and inequalities, on Hock and Schittkowski's problem 71.
#include <gtest/gtest.h>
#include <petsctao.h>

#include <cmath>

#include "arevi/arevi.h"
#include "petsc/triplets.hpp"
#include "petsc/vector.hpp"
#include "support/distributed.hpp"
#include "support/error_from.hpp"
#include "support/scoped_options.hpp"

namespace arevi::test {
namespace {

using Numbers = std::vector<double>;

/// Minimises x₀x₃(x₀ + x₁ + x₂) + x₂ over [1, 5]⁴, with ‖x‖² = 40 and x₀x₁x₂x₃ ≥ 25.
class TaoWithConstraints : public testing::Test {
 protected:
  TaoWithConstraints() {
    check(AreviRegisterAll());
    check(TaoCreate(PETSC_COMM_WORLD, tao.out()));
    check(TaoSetType(tao, TAOARE));
    check(TaoSetSolution(tao, x));
    check(TaoSetVariableBounds(tao, vector_like(x, 1), vector_like(x, 5)));
    check(TaoSetObjectiveAndGradient(tao, nullptr, objective, nullptr));
    check(TaoSetEqualityConstraintsRoutine(tao, equation, sphere, nullptr));
    check(TaoSetInequalityConstraintsRoutine(tao, inequality, volume, &least_volume));
  }

  void give_jacobians() {
    const Handle<Mat> first = full(equation), second = full(inequality);
    check(TaoSetJacobianEqualityRoutine(tao, first, first, sphere_slopes, nullptr));
    check(TaoSetJacobianInequalityRoutine(tao, second, second, volume_slopes, nullptr));
  }

  void give_hessian() {
    const Handle<Mat> H = full(x);
    check(TaoSetHessian(tao, H, H, hessian, nullptr));
  }

  /// The duals are those that Ipopt's manual gives for this problem.
  void expect_solution() {
    TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
    PetscReal violation = 1;
    Vec DE = nullptr, DI = nullptr;
    check(TaoSolve(tao));
    check(TaoGetSolutionStatus(tao, &iterations, nullptr, nullptr, &violation, nullptr, &reason));
    check(TaoGetDualVariables(tao, &DE, &DI));
    EXPECT_GT(reason, 0);
    EXPECT_LT(violation, 1e-10);
    EXPECT_LT(max_difference(x, make_vector({1, 4.74299963, 3.82114998, 1.37940829})), 1e-7);
    EXPECT_NEAR(gather(DE)[0], 0.1614686, 1e-6);
    EXPECT_NEAR(gather(DI)[0], 0.5522937, 1e-6);
    EXPECT_NEAR(gather(inequality)[0], 25 - least_volume, 1e-10);
    const Handle<Vec> lower = vector_like(x), upper = vector_like(x);
    check(TaoComputeDualVariables(tao, lower, upper));
    EXPECT_LT(max_difference(lower, make_vector({1.087871, 0, 0, 0})), 1e-6);
  }

  Handle<Vec> x = make_vector({1, 5, 5, 1});
  Handle<Vec> equation = make_vector({0}, Layout::first_rank_empty), inequality = make_vector({0});
  double least_volume = 25;
  Handle<Tao> tao;
  PetscInt iterations = 0;

 private:
  Handle<Mat> full(Vec rows) const {
    Triplets entries;
    for (PetscInt i = first_index(rows); i < first_index(rows) + local_size(rows); ++i)
      for (PetscInt j = 0; j < 4; ++j) entries.add(i, j, 0);
    return matrix_of(entries, rows, x);
  }

  static void fill(Mat matrix, const MatrixEntry& entry) {
    PetscInt i = 0, end = 0;
    for (check(MatGetOwnershipRange(matrix, &i, &end)); i < end; ++i)
      for (PetscInt j = 0; j < 4; ++j) check(MatSetValue(matrix, i, j, entry(i, j), INSERT_VALUES));
    check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  }

  static double product(const Numbers& p) { return p[0] * p[1] * p[2] * p[3]; }

  static PetscErrorCode objective(Tao /*tao*/, Vec at, PetscReal* f, Vec g, void* /*context*/) {
    const Numbers p = gather(at);
    const double sum = p[0] + p[1] + p[2], ends = p[0] * p[3];
    *f = ends * sum + p[2];
    return VecCopy(make_vector({p[3] * sum + ends, ends, ends + 1, p[0] * sum}), g);
  }
  static PetscErrorCode sphere(Tao /*tao*/, Vec at, Vec value, void* /*context*/) {
    const Numbers p = gather(at);
    return VecSet(value, p[0] * p[0] + p[1] * p[1] + p[2] * p[2] + p[3] * p[3] - 40);
  }
  static PetscErrorCode volume(Tao /*tao*/, Vec at, Vec value, void* least) {
    return VecSet(value, product(gather(at)) - *static_cast<double*>(least));
  }
  static PetscErrorCode sphere_slopes(Tao /*tao*/, Vec at, Mat J, Mat /*P*/, void* /*context*/) {
    const Numbers p = gather(at);
    return guarded([&] { fill(J, [&](PetscInt, PetscInt j) { return 2 * p[j]; }); });
  }
  static PetscErrorCode volume_slopes(Tao /*tao*/, Vec at, Mat J, Mat /*P*/, void* /*context*/) {
    const Numbers p = gather(at);
    return guarded([&] { fill(J, [&](PetscInt, PetscInt j) { return product(p) / p[j]; }); });
  }
  static PetscErrorCode hessian(Tao tao, Vec at, Mat H, Mat /*P*/, void* /*context*/) {
    return guarded([&] {
      Vec DE = nullptr, DI = nullptr;
      check(TaoGetDualVariables(tao, &DE, &DI));
      const Numbers p = gather(at);
      const double de = gather(DE)[0], di = gather(DI)[0], corner = 2 * p[0] + p[1] + p[2];
      const std::vector<Numbers> own{{2 * p[3], p[3], p[3], corner},
                                     {p[3], 0, 0, p[0]},
                                     {p[3], 0, 0, p[0]},
                                     {corner, p[0], p[0], 0}};
      fill(H, [&](PetscInt i, PetscInt j) {
        return own[i][j] + (i == j ? 2 * de : -di * product(p) / (p[i] * p[j]));
      });
    });
  }
};

TEST_F(TaoWithConstraints, GiveTheKnownDualsWhichStartTheNextSolve) {
  give_jacobians();
  give_hessian();
  expect_solution();
  check(TaoSetTolerances(tao, 1e-9, 0, 0));
  expect_solution();
  EXPECT_EQ(iterations, 0);
}

TEST_F(TaoWithConstraints, NeedNoHessian) {
  give_jacobians();
  expect_solution();
}

TEST_F(TaoWithConstraints, TakeBoundsOnTheInequalities) {
  give_jacobians();
  give_hessian();
  least_volume = 0;
  check(TaoSetInequalityBounds(tao, make_vector({25}), make_vector({100})));
  expect_solution();
}

TEST_F(TaoWithConstraints, FailIfTheyCannotBeMet) {
  give_jacobians();
  give_hessian();
  least_volume = 200;  // On the sphere, the product is at most 100.
  TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
  check(TaoSetMaximumIterations(tao, 40));
  check(TaoSolve(tao));
  check(TaoGetConvergedReason(tao, &reason));
  EXPECT_LT(reason, 0);
}

TEST_F(TaoWithConstraints, AreRefusedWithoutTheirJacobians) {
  const std::string message = error_from([&] { check(TaoSolve(tao)); });
  EXPECT_NE(message.find("TaoSetJacobianEqualityRoutine"), std::string::npos) << message;
}

}  // namespace
}  // namespace arevi::test
