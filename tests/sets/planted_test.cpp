// The default method on every set, against planted solutions. For another size:
//   build/tests/test_sets --gtest_filter='*Planted.Reaches*' -planted_size 100000
#include "sets/planted.hpp"

#include <gtest/gtest.h>

#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi::test {
namespace {

constexpr double tolerance = 1e-10;

class Planted : public testing::TestWithParam<std::string> {
 protected:
  struct Outcome {
    Result result;
    Handle<Vec> x;
  };

  /// Checks what holds whether the solution is unique or not.
  static Outcome solve(const PlantedSet& planted, Shape shape, Layout layout = Layout::even) {
    Solver solver(Problem(planted_operator(planted, shape, layout), planted.set));
    const double goal = tolerance * std::max(1.0, shape.skew / 3);  // It keeps pace with F.
    solver.set_tolerances(0, goal);
    solver.set_from_options();
    Outcome outcome{{}, make_vector(Numbers(planted.point.size()), layout)};
    if (planted.multipliers) check(VecSet(planted.multipliers, 0));
    outcome.result = solver.solve(outcome.x);
    EXPECT_TRUE(outcome.result.converged()) << outcome.result.message;
    EXPECT_LE(outcome.result.residual, goal);
    EXPECT_LE(planted.violation(gather(outcome.x)), planted.multipliers ? goal : 1e-13);
    return outcome;
  }
};

TEST_P(Planted, ReachesTheSolutionInFewFactorisations) {
  PetscInt size = size_of(PETSC_COMM_WORLD) == 1 ? 1000 : 200;
  check(PetscOptionsGetInt(nullptr, nullptr, "-planted_size", &size, nullptr));
  const PlantedSet planted = plant(GetParam(), size);
  for (const Shape shape : {Shape{1, 1, 0}, Shape{1, 3, 1}}) {
    const auto [result, x] = solve(planted, shape);
    EXPECT_LE(result.factorizations, 60);
    // The worst of n random blocks of rows has a condition number of about n.
    EXPECT_LE(max_difference(x, make_vector(planted.point)), tolerance * size);
    check(PetscPrintf(PETSC_COMM_WORLD, "%s, %s: %d factorisations, residual %.1e, %.2f s\n",
                      GetParam().c_str(), shape.cubic == 0 ? "affine" : "cubic",
                      static_cast<int>(result.factorizations), result.residual, result.seconds));
  }
}

// F(x*)ᵀ(x − x*) is 0 at every solution x of a monotone problem.
TEST_P(Planted, SolvesProblemsThatAreOnlyMonotone) {
  if (size_of(PETSC_COMM_WORLD) > 1) GTEST_SKIP() << "degeneracy does not depend on the ranks";
  const PlantedSet planted = plant(GetParam(), 100);
  for (const Shape shape : {Shape{0, 1, 0}, Shape{0, 0, 0}, Shape{0, 1e3, 0}, Shape{0, 1, 1}}) {
    SCOPED_TRACE(testing::Message() << "skew " << shape.skew << ", cubic " << shape.cubic);
    const Numbers x = gather(solve(planted, shape).x);
    double gap = 0;
    for (std::size_t i = 0; i < x.size(); ++i) gap += planted.normal[i] * (planted.point[i] - x[i]);
    EXPECT_NEAR(gap, 0, 1e-7 * std::max(1.0, shape.skew));
  }
}

TEST_P(Planted, SolvesAtOtherScalesAndFromFarAway) {
  if (size_of(PETSC_COMM_WORLD) > 1) GTEST_SKIP() << "scales do not depend on the ranks";
  const PlantedSet planted = plant(GetParam(), 100);
  for (const auto& [shape, start] : {std::pair{Shape{1e6, 1e6, 0}, 0.0},
                                     {{1e-6, 1e-6, 0}, 0.0},
                                     {{1, 1, 1e3}, 0.0},
                                     {{1, 1, 1}, 30.0}}) {
    Solver solver(Problem(planted_operator(planted, shape), planted.set));
    solver.set_from_options();
    if (planted.multipliers) check(VecSet(planted.multipliers, 0));
    const Result result =
        solver.solve(make_vector(100, [s = start](PetscInt i) { return s * draw(20, i); }));
    EXPECT_TRUE(result.converged())
        << shape.symmetric << ", " << shape.cubic << ": " << result.message;
  }
}

TEST_P(Planted, WorksWithRanksThatOwnNothing) {
  if (size_of(PETSC_COMM_WORLD) == 1) GTEST_SKIP() << "a single rank owns everything";
  for (const Layout layout : {Layout::first_rank_empty, Layout::last_rank_empty}) {
    const PlantedSet planted = plant(GetParam(), 40, layout);
    EXPECT_LE(
        max_difference(solve(planted, {1, 1, 0}, layout).x, make_vector(planted.point, layout)),
        1e-7);
  }
}

TEST_P(Planted, ShowsMonitorsTheUsersPointAndStopsAtOnceAtASolution) {
  const PlantedSet planted = plant(GetParam(), 40);
  Solver solver(Problem(planted_operator(planted, {1, 1, 1}), planted.set));
  solver.set_tolerances(0, 1e-9);
  solver.set_option("multipliers", "any");  // The least ones have a residual of their own.
  const Handle<Vec> x = make_vector(Numbers(40)), seen = vector_like(x);
  double residual = HUGE_VAL;
  solver.add_monitor([&](const Iterate& iterate) {
    check(VecCopy(iterate.x, seen));
    EXPECT_LE(iterate.residual, residual);
    residual = iterate.residual;
  });
  const Result first = solver.solve(x);
  EXPECT_EQ(max_difference(x, seen), 0);
  EXPECT_EQ(first.residual, residual);

  residual = HUGE_VAL;
  solver.set_tolerances(0, 2e-9);
  const Result again = solver.solve(x);
  EXPECT_TRUE(again.converged());
  EXPECT_EQ(again.iterations, 0);
}

INSTANTIATE_TEST_SUITE_P(, Planted,
                         testing::Values("ball", "balls", "simplex", "simplices", "cone", "cones",
                                         "product", "polyhedron", "cut_product", "inequalities",
                                         "custom_box", "custom_ball"),
                         [](const auto& instance) { return instance.param; });

}  // namespace
}  // namespace arevi::test
