// arevi.h. F(x) = x − p makes every answer the projection of p, which is known by hand.
#include <gtest/gtest.h>

#include "arevi/arevi.h"
#include "bindings/planted_snes.hpp"
#include "petsc/errors.hpp"
#include "petsc/vector.hpp"

namespace arevi::test {
namespace {

using Point = std::vector<double>;

/// Destroys a C object at the end of the scope.
template <class T, PetscErrorCode (*Destroy)(T*)>
struct Owned {
  Owned() = default;
  Owned(const Owned&) = delete;
  ~Owned() { static_cast<void>(Destroy(&object)); }
  operator T() const { return object; }
  T* out() {
    check(Destroy(&object));
    return &object;
  }

  T object = nullptr;
};
using OwnedOperator = Owned<AreviOperator, AreviOperatorDestroy>;
using OwnedSet = Owned<AreviSet, AreviSetDestroy>;

Handle<Mat> identity() {
  return make_matrix(4, [](PetscInt i, PetscInt j) { return i == j ? 1 : 0; });
}

/// One row of ones.
Handle<Mat> summing_row() {
  Handle<Mat> row;
  check(MatCreateAIJ(PETSC_COMM_WORLD, local_rows(1, Layout::even), local_rows(4, Layout::even), 1,
                     4, 4, nullptr, 4, nullptr, row.out()));
  for (PetscInt j = 0; j < 4; ++j) check(MatSetValue(row, 0, j, 1, INSERT_VALUES));
  check(MatAssemblyBegin(row, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(row, MAT_FINAL_ASSEMBLY));
  return row;
}

Handle<IS> spread(const std::vector<PetscInt>& entries) {
  const Handle<Vec> model = make_vector(Point(entries.size()));
  Handle<IS> set;
  check(ISCreateGeneral(PETSC_COMM_WORLD, local_size(model), entries.data() + first_index(model),
                        PETSC_COPY_VALUES, set.out()));
  return set;
}

PetscErrorCode subtract(Vec x, Vec f, void* p) { return VecWAXPY(f, -1, static_cast<Vec>(p), x); }
PetscErrorCode keep_matrix(Vec /*x*/, Mat /*matrix*/, void* /*context*/) { return compat::success; }

class CInterface : public testing::Test {
 protected:
  CInterface() { check(AreviOperatorCreate(subtract, identity(), keep_matrix, p, distance.out())); }

  const AreviResult& solve() {
    const AreviResult* result = nullptr;
    check(AreviSolverSolve(solver, x));
    check(AreviSolverGetResult(solver, &result));
    return *result;
  }

  void expect_solution(AreviOperator function, AreviSet over, const Point& expected,
                       const std::string& options = "") {
    const ScopedOptions scope(options);
    check(VecSet(x, 0));
    check(AreviSolverCreate(function, over, solver.out()));
    check(AreviSolverSetTolerances(solver, 1e-10, 1e-12));
    check(AreviSolverSetFromOptions(solver));
    EXPECT_GT(solve().reason, 0) << options;
    EXPECT_LT(max_difference(x, make_vector(expected)), 1e-7) << testing::PrintToString(gather(x));
  }

  Handle<Vec> p = make_vector({0, 4, -3, 0}), x = vector_like(p);
  OwnedOperator distance, other;
  OwnedSet set;
  Owned<AreviSolver, AreviSolverDestroy> solver;
};

TEST_F(CInterface, TakesAPatternInPlaceOfAJacobian) {
  const Handle<Mat> pattern = identity();
  check(MatScale(pattern, -7));
  check(AreviOperatorCreate(subtract, pattern, nullptr, p, other.out()));
  expect_solution(other, nullptr, {0, 4, -3, 0});
}

TEST_F(CInterface, MakesEveryKindOfSet) {
  expect_solution(distance, nullptr, {0, 4, -3, 0});
  check(AreviSetCreateBox(vector_like(x, 1), nullptr, set.out()));
  expect_solution(distance, set, {1, 4, 1, 1});
  check(AreviSetCreateUniformBox(-1, 2, set.out()));
  expect_solution(distance, set, {0, 2, -1, 0});
  check(AreviSetCreateBall(1, nullptr, set.out()));
  expect_solution(distance, set, {0, 0.8, -0.6, 0});
  check(AreviSetCreateSimplex(7, set.out()));
  expect_solution(distance, set, {1, 5, 0, 1});
  check(AreviSetCreateSimplices(spread({0, 0, 1, 1}), make_vector({6, 1}), set.out()));
  expect_solution(distance, set, {1, 5, 0, 1});
  check(AreviSetCreateSecondOrderCones(nullptr, set.out()));
  expect_solution(distance, set, {2.5, 2, -1.5, 0});

  OwnedSet box;
  check(AreviSetCreateUniformBox(1, 2, box.out()));
  const Handle<IS> boxed = spread({1, 3}), free = spread({0});
  const std::array<IS, 2> variables{boxed, free};
  const std::array<AreviSet, 2> factors{box, nullptr};
  check(AreviSetCreateProduct(2, variables.data(), factors.data(), set.out()));
  expect_solution(distance, set, {0, 2, -3, 1});

  const auto onto_positive = [](Vec point, void*) {
    return guarded([&] { check(VecPointwiseMax(point, point, vector_like(point))); });
  };
  const auto derivative = [](Vec point, Mat matrix, void*) {
    return guarded([&] {
      const Handle<Vec> slopes = copy_of(point);
      for (double& entry : WriteView(slopes)) entry = entry > 0 ? 1 : 0;
      check(MatDiagonalSet(matrix, slopes, INSERT_VALUES));
    });
  };
  check(AreviSetCreateCustom(onto_positive, identity(), derivative, nullptr, set.out()));
  expect_solution(distance, set, {0, 4, 0, 0});
}

TEST_F(CInterface, TakesConstraintsAndReturnsTheirMultipliers) {
  const Handle<Vec> multiplier = make_vector({0}), total = make_vector({9});
  check(
      AreviSetCreateSubjectToLinear(nullptr, summing_row(), total, nullptr, multiplier, set.out()));
  expect_solution(distance, set, {2, 6, -1, 2});
  EXPECT_NEAR(gather(multiplier)[0], 2, 1e-7);
  check(AreviSetCreatePolyhedron(vector_like(x), nullptr, summing_row(), nullptr, make_vector({1}),
                                 nullptr, set.out()));
  expect_solution(distance, set, {0, 1, 0, 0});

  // gᵢ = xᵢ² − 1
  const auto g = [](Vec point, Vec value, void*) {
    return guarded([&] {
      check(VecPointwiseMult(value, point, point));
      check(VecShift(value, -1));
    });
  };
  static constexpr auto twice = [](Vec v, Mat matrix, void*) {
    return guarded([&] {
      check(MatDiagonalSet(matrix, v, INSERT_VALUES));
      check(MatScale(matrix, 2));
    });
  };
  const auto hessian = [](Vec, Vec mu, Mat matrix, void*) { return twice(mu, matrix, nullptr); };
  const Handle<Vec> mu = vector_like(x);
  check(AreviSetCreateSubjectToConvex(nullptr, g, identity(), twice, identity(), hessian, nullptr,
                                      mu, set.out()));
  expect_solution(distance, set, {0, 1, -1, 0});
  EXPECT_LT(max_difference(mu, make_vector({0, 1.5, 1, 0})), 1e-7);

  const Handle<Vec> y = vector_like(x);
  check(AreviSetCreateSubjectToSmooth(nullptr, g, identity(), twice, identity(), hessian, nullptr,
                                      nullptr, vector_like(x, 3), y, set.out()));
  expect_solution(distance, set, {0, 2, -2, 0});
  EXPECT_LT(max_difference(y, make_vector({0, -0.5, -0.25, 0})), 1e-7);
}

TEST_F(CInterface, MakesEveryKindOfOperator) {
  check(AreviOperatorCreateMatrixFree(PETSC_COMM_WORLD, subtract, p, other.out()));
  expect_solution(other, nullptr, {0, 4, -3, 0});

  OwnedOperator plus_one;
  check(AreviOperatorCreateAffine(identity(), vector_like(x, 1), plus_one.out()));
  check(AreviOperatorCreateSum(distance, plus_one, other.out()));
  expect_solution(other, nullptr, {-0.5, 1.5, -2, -0.5});
  check(AreviOperatorCreateComposition(distance, plus_one, other.out()));
  expect_solution(other, nullptr, {-1, 3, -4, -1});
  check(AreviOperatorCreatePlusL1(distance, 1, nullptr, other.out()));
  expect_solution(other, nullptr, {0, 3, -2, 0});
  const auto of_identity = [](PetscReal step, Vec z, void*) { return VecScale(z, 1 / (1 + step)); };
  check(AreviOperatorCreatePlusSetValued(distance, of_identity, nullptr, other.out()));
  expect_solution(other, nullptr, {0, 2, -1.5, 0});

  int derivatives = 0, anchors = 0;
  const auto zero = [](Vec, Vec, Mat matrix, void* calls) {
    ++*static_cast<int*>(calls);
    return MatZeroEntries(matrix);
  };
  check(AreviOperatorCreateWithSecondDerivative(distance, identity(), zero, &derivatives,
                                                other.out()));
  expect_solution(other, nullptr, {0, 4, -3, 0}, "-are_order 3");
  const auto count = [](Vec, void* calls) {
    ++*static_cast<int*>(calls);
    return compat::success;
  };
  check(AreviOperatorCreateWithModel(distance, distance, count, &anchors, other.out()));
  expect_solution(other, nullptr, {0, 4, -3, 0}, "-are_model user");
  EXPECT_GT(derivatives, 0);
  EXPECT_GT(anchors, 0);
  Vec average = nullptr;
  check(AreviSolverGetAverage(solver, &average));
  EXPECT_NE(average, nullptr);
}

TEST_F(CInterface, SolvesSaddlePoints) {
  Owned<AreviSaddle, AreviSaddleDestroy> saddle;
  const Handle<Vec> y = vector_like(x);
  const auto run = [&](AreviSet both) {
    check(AreviSaddleCreateProblem(saddle, both, both, other.out(), set.out()));
    check(AreviSolverCreate(other, set, solver.out()));
    check(AreviSaddleSolve(saddle, solver, x, y));
  };

  // L = xᵀy + pᵀx
  const auto gradients = [](Vec u, Vec v, Vec by_u, Vec by_v, void* slope) {
    return guarded([&] {
      check(VecWAXPY(by_u, 1, v, static_cast<Vec>(slope)));
      check(VecCopy(u, by_v));
    });
  };
  check(AreviSaddleCreate(gradients, nullptr, identity(), nullptr, nullptr, p, saddle.out()));
  run(nullptr);
  EXPECT_LT(max_difference(y, make_vector({0, -4, 3, 0})), 1e-7);

  OwnedSet simplex;
  check(AreviSetCreateSimplex(1, simplex.out()));
  const auto stakes = [](PetscInt i, PetscInt j) { return i != j ? 0 : i < 2 ? 1 : 4; };
  check(AreviSaddleCreateBilinear(make_matrix(4, stakes), saddle.out()));
  run(simplex);
  EXPECT_LT(max_difference(x, make_vector({0.4, 0.4, 0.1, 0.1})), 1e-7);
}

TEST_F(CInterface, ReportsToMonitorsAndStopsOnRequest) {
  const ScopedOptions options("-fit_pc_type jacobi");
  check(AreviSolverCreate(distance, nullptr, solver.out()));
  check(AreviSolverSetOptionsPrefix(solver, "fit_"));
  check(AreviSolverSetFromOptions(solver));
  Point residuals;
  const auto monitor = [](const AreviIterate* iterate, void* list) {
    static_cast<Point*>(list)->push_back(iterate->residual);
    return compat::success;
  };
  const auto at_once = [](const AreviIterate* iterate, PetscBool* stop, void*) {
    *stop = std::string(iterate->step) == "start" ? PETSC_TRUE : PETSC_FALSE;
    return compat::success;
  };
  check(AreviSolverAddMonitor(solver, monitor, &residuals));
  check(AreviSolverSetStopRequest(solver, at_once, nullptr));
  EXPECT_EQ(solve().reason, AREVI_INTERRUPTED);
  EXPECT_EQ(residuals, Point{5});

  check(AreviSolverSetStopRequest(solver, nullptr, nullptr));
  check(AreviSolverSetOption(solver, "max_it", "0"));
  const AreviResult& result = solve();
  EXPECT_EQ(result.reason, AREVI_MAX_ITERATIONS);
  EXPECT_EQ(result.initial_residual, 5);
  EXPECT_STRNE(result.message, "");
  ASSERT_GT(result.worst_count, 0);
  EXPECT_EQ(result.worst[0].index, 1);
  EXPECT_EQ(result.worst[0].f, -4);

  KSP ksp = nullptr;
  PC pc = nullptr;
  check(AreviSolverGetKSP(solver, &ksp));
  check(KSPGetPC(ksp, &pc));
  EXPECT_TRUE(has_type(pc, PCJACOBI));
}

TEST_F(CInterface, AssessesAnyPoint) {
  AreviAssessment found;
  check(AreviAssess(distance, nullptr, p, 0, &found));
  EXPECT_TRUE(found.is_right);
  check(AreviAssess(distance, nullptr, vector_like(x), 0, &found));
  EXPECT_FALSE(found.is_right);
  EXPECT_EQ(found.row_error, 1);
}

TEST_F(CInterface, PutsTheProgramsNamesInMessages) {
  check(AreviSolverCreate(distance, nullptr, solver.out()));
  check(AreviSolverSetOption(solver, "max_it", "0"));
  const AreviResult& result = solve();
  ASSERT_EQ(result.finding_count, 1);
  EXPECT_STREQ(result.findings[0].cause, "reason_alone");
  const auto name = [](AreviSubject, PetscInt index, char* buffer, size_t length, void*) {
    return PetscStrncpy(buffer, index == 1 ? "gas" : "coal", length);
  };
  const char* message = nullptr;
  check(AreviSolverDescribe(solver, name, nullptr, &message));
  EXPECT_NE(std::string(message).find("\n  gas: residual -4"), std::string::npos) << message;

  const QuietErrors quiet;
  ASSERT_NE(AreviSolverSolve(solver, vector_like(x, NAN)), compat::success);
  PetscInt variable = -1;
  std::array<char, 99> lead{};
  check(AreviGetErrorVariable(&variable, lead.data(), lead.size()));
  EXPECT_EQ(variable, 0);
  EXPECT_STREQ(lead.data(), "the start is not finite at");
}

TEST_F(CInterface, ReturnsErrorsAsCodes) {
  const QuietErrors quiet;
  const AreviResult* result = nullptr;
  EXPECT_EQ(AreviSolverSolve(nullptr, x), PETSC_ERR_ARG_NULL);
  EXPECT_EQ(AreviSetCreateSimplex(1, nullptr), PETSC_ERR_ARG_NULL);
  EXPECT_EQ(AreviOperatorCreate(nullptr, identity(), keep_matrix, p, other.out()),
            PETSC_ERR_ARG_NULL);
  EXPECT_EQ(other.object, nullptr);

  const auto fail = [](Vec, Vec, void*) -> PetscErrorCode { return PETSC_ERR_FILE_READ; };
  check(AreviOperatorCreate(fail, identity(), keep_matrix, nullptr, other.out()));
  check(AreviSolverCreate(other, nullptr, solver.out()));
  EXPECT_EQ(AreviSolverSolve(solver, x), PETSC_ERR_FILE_READ);
  EXPECT_EQ(AreviSolverGetResult(solver, &result), PETSC_ERR_ORDER);
  const std::string message = error_from([&] { check(AreviSolverSetOption(solver, "rtl", "1")); });
  EXPECT_NE(message.find("-are_rtl"), std::string::npos) << message;
}

}  // namespace
}  // namespace arevi::test
