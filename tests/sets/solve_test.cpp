// Multipliers, combinations of sets, saddle points, and sets that are empty or do not fit.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "petsc/block_matrix.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"
#include "sets/planted.hpp"

namespace arevi::test {
namespace {

Handle<Mat> dense(const std::vector<Numbers>& rows) {
  return make_sparse(rows.size(), rows[0].size(), [&](PetscInt i) {
    Row row;
    for (std::size_t j = 0; j < rows[i].size(); ++j) row.emplace_back(j, rows[i][j]);
    return row;
  });
}

Handle<Mat> diagonal(PetscInt size, double entry) {
  return make_sparse(size, size, [entry](PetscInt i) { return Row{{i, entry}}; });
}

Handle<IS> indices(const std::vector<PetscInt>& entries) {
  return make_indices(entries.size(), [&](PetscInt i) { return entries[i]; });
}

/// Hundreds of projections by Tao are slow where ranks share cores. Single ones are tested on all.
bool is_on_one_rank() { return size_of(PETSC_COMM_WORLD) == 1; }

struct Solved {
  Result result;
  Numbers x;
};

Solved solve(const Problem& problem, PetscInt size, const char* order = "auto",
             double tolerance = 1e-10) {
  Solver solver(problem);
  solver.set_option("order", order);
  solver.set_tolerances(0, tolerance);
  const Handle<Vec> x = make_vector(Numbers(size));
  const Result result = solver.solve(x);
  return {result, gather(x)};
}

/// With F(x) = x − target, the solution is the point of the set that is nearest the target.
Solved nearest(const Set& set, Numbers target) {
  for (double& entry : target) entry = -entry;
  const auto size = static_cast<PetscInt>(target.size());
  return solve(Problem(Operator::affine(diagonal(size, 1), make_vector(target)), set), size);
}

void expect_near(const Numbers& found, const Numbers& expected, double tolerance = 1e-8) {
  ASSERT_EQ(found.size(), expected.size());
  for (std::size_t i = 0; i < found.size(); ++i) EXPECT_NEAR(found[i], expected[i], tolerance) << i;
}

void expect_solution(const Solved& solved, const Numbers& expected) {
  EXPECT_TRUE(solved.result.converged()) << solved.result.message;
  expect_near(solved.x, expected);
}

void expect_refusal(const std::function<void()>& call, const std::string& words) {
  try {
    call();
    ADD_FAILURE() << "no error said: " << words;
  } catch (const std::exception& error) {
    EXPECT_NE(std::string(error.what()).find(words), std::string::npos) << error.what();
  }
}

void expect_refusal(const Set& set, const std::string& words) {
  expect_refusal([&] { nearest(set, {1, 2, 3}); }, words);
}

void expect_empty(const Set& set) {
  const Result result = nearest(set, {1, 2, 3}).result;
  EXPECT_EQ(result.reason, Reason::no_solution);
  EXPECT_EQ(result.message.rfind("the set is empty", 0), 0U) << result.message;
}

TEST(Multipliers, HaveTheSignsOfTheBoundsThatHold) {
  const Handle<Vec> y = make_vector(Numbers(4));
  const Set set = Set::polyhedron(nullptr, nullptr, diagonal(4, 2), make_vector({2, -9, 4, -9}),
                                  make_vector({9, 2, 4, 9}), y);
  expect_solution(nearest(set, {0, 4, 1, 1}), {1, 1, 2, 1});
  expect_near(gather(y), {0.5, -1.5, 0.5, 0});
}

// Redundant rows have many multipliers, so only the force is checked, against the box problem.
TEST(Multipliers, LeaveAProblemOverTheBoxAloneByEitherMethod) {
  for (const auto& [order, tolerance] : {std::pair{"auto", 1e-10}, {"1", 1e-3}}) {
    if (tolerance > 1e-10 && !is_on_one_rank()) continue;
    const PlantedSet planted = plant("polyhedron", 16);
    Numbers target = planted.point;
    for (std::size_t i = 0; i < target.size(); ++i) target[i] = -target[i] - planted.normal[i];
    const Operator function = Operator::affine(diagonal(16, 1), make_vector(target));
    const Solved solved = solve(Problem(function, planted.set), 16, order, tolerance);
    EXPECT_TRUE(solved.result.converged()) << solved.result.message;
    expect_near(solved.x, planted.point, 10 * tolerance);
    Numbers moved = planted.force(gather(planted.multipliers));
    for (std::size_t i = 0; i < moved.size(); ++i)
      moved[i] = std::clamp(-target[i] - moved[i], -0.5, 0.5);
    expect_near(moved, planted.point, 10 * tolerance);
  }
}

TEST(Multipliers, OfInequalitiesAreThePlantedOnes) {
  const PlantedSet planted = plant("inequalities", 20);
  const Problem problem(planted_operator(planted, {1, 1, 1}), planted.set);
  expect_solution(solve(problem, 20), planted.point);
  expect_near(gather(planted.multipliers), planted.planted_multipliers);
  expect_refusal([&] { solve(problem, 20, "1"); }, "smooth inequalities have no projection");
}

TEST(Combinations, OfSetsAndConstraintsGiveTheNearestPoint) {
  const Handle<Vec> y = make_vector(Numbers{0});
  const Set cap = Set::ball(5).subject_to(dense({{1, 0, 0}}), nullptr, make_vector(Numbers{3}), y);
  expect_solution(nearest(cap, {10, 8, 0}), {3, 4, 0});
  expect_near(gather(y), {-4});

  const Set capped =
      Set::simplex().subject_to(dense({{0, 0, 1}}), nullptr, make_vector(Numbers{0.2}));
  expect_solution(nearest(capped, {0, 0.2, 3}), {0.3, 0.5, 0.2});
  const Set inner = Set::product({{indices({2, 1, 0}), capped}, {indices({3}), Set::ball(1)}});
  const Set nested = Set::product({{indices({0, 2, 4, 5}), inner}, {indices({3}), Set::ball(0)}});
  expect_solution(nearest(nested, {3, 7, 0.2, 7, 0, -7}), {0.2, 7, 0.5, 0, 0.3, -1});
}

TEST(Combinations, TakeEdgeCases) {
  expect_solution(
      nearest(Set::simplices(indices({1, -1, 1, 0}), make_vector({0, 2})), {1, -2, 2, 5}),
      {0.5, -2, 1.5, 0});
  expect_solution(nearest(Set::second_order_cones(indices({0, -1, 2, 2})), {-1, -2, 0, 4}),
                  {0, -2, 2, 2});
  expect_solution(nearest(Set::ball(1e30), {1, 2}), {1, 2});
  expect_solution(nearest(Set::product({{indices({1}), Set::uniform_box(3)}}), {1, 2}), {1, 3});
  expect_solution(
      nearest(Set::uniform_box(0).subject_to(dense({{1, 1}}), nullptr, nullptr), {-1, 2}), {0, 2});
}

TEST(Combinations, TakeAJacobianWithoutEntries) {
  const Handle<Vec> target = make_vector({0, 0.2, 3, 4});
  const Operator function([&](Vec x, Vec f) { check(VecWAXPY(f, -1, target, x)); },
                          matrix_of([](Vec v, Vec w) { check(VecCopy(v, w)); }, target),
                          [](Vec, Mat) {});
  const Set set =
      Set::product({{indices({0, 1}), Set::simplex()}, {indices({2, 3}), Set::ball(1)}});
  expect_solution(solve(Problem(function, set), 4), {0.4, 0.6, 0.6, 0.8});
}

TEST(Combinations, FollowBoundsThatChangeBetweenSolves) {
  const Handle<Vec> lower = make_vector(Numbers{-1e30}), x = make_vector({0, 0});
  Solver solver(Problem(Operator::affine(diagonal(2, 1), make_vector({0, 0})),
                        Set::ball(9).subject_to(dense({{1, 1}}), lower, make_vector(Numbers{-2}))));
  for (const double bound : {-1e30, -3.0, -1e30}) {
    check(VecSet(lower, bound));
    check(VecSet(x, 1));
    EXPECT_TRUE(solver.solve(x).converged());
    expect_near(gather(x), {-1, -1}, 1e-6);
  }
}

/// a ≤ g(x) ≤ b for gᵢ = xᵢ + cᵢxᵢ², with the curvatures c.
Set parabolas(const Numbers& curvatures, const Numbers& a, const Numbers& b, Vec y = nullptr,
              Mat slopes = nullptr) {
  const auto size = static_cast<PetscInt>(curvatures.size());
  const auto each = [curvatures, size](Vec v, double (*entry)(double v, double c)) {
    return make_vector(size,
                       [&, all = gather(v)](PetscInt i) { return entry(all[i], curvatures[i]); });
  };
  const auto g = [=](Vec x, Vec values) {
    check(VecCopy(each(x, [](double v, double c) { return v + c * v * v; }), values));
  };
  const auto jacobian = [=](Vec x, Mat matrix) {
    check(MatDiagonalSet(matrix, each(x, [](double v, double c) { return 1 + 2 * c * v; }),
                         INSERT_VALUES));
  };
  const auto hessian = [=](Vec, Vec weights, Mat matrix) {
    check(MatDiagonalSet(matrix, each(weights, [](double v, double c) { return 2 * c * v; }),
                         INSERT_VALUES));
  };
  const Handle<Mat> storage = diagonal(size, 1);
  return Set::whole_space().subject_to(g, slopes ? slopes : storage.get(), jacobian,
                                       diagonal(size, 1), hessian, make_vector(a), make_vector(b),
                                       y);
}

// Each multiplier is y = (x − target)/g′(x). A Hessian of the wrong sign would need far more steps.
TEST(SmoothRows, TakeEveryKindOfBound) {
  const Handle<Vec> y = make_vector(Numbers(7));
  const Set set = parabolas({1, -1, 0, 0, 0, 0, 1}, {-1e20, -2, 3, -1, -1, -1, -1e20},
                            {2, 1e20, 3, 1, 1, 1, 1e20}, y);
  const Solved solved = nearest(set, {31, -16, 0, 5, -3, 0.5, 9});
  expect_solution(solved, {1, -1, 3, 1, -1, 0.5, 9});
  expect_near(gather(y), {-10, 5, 3, -4, 2, 0, 0});
  EXPECT_LT(solved.result.iterations, 30);
}

TEST(SmoothRows, ThatConflictLeaveTheirViolationsInTheMultipliers) {
  // x + x² is at least −1/4, and x − x² at most 1/4.
  const Handle<Vec> y = make_vector(Numbers(3));
  const Result result =
      nearest(parabolas({1, 0, -1}, {-1e20, 0, 2}, {-1, 1, 1e20}, y), {1, 2, 3}).result;
  EXPECT_EQ(result.reason, Reason::no_solution) << result.message;
  expect_near(gather(y), {-0.75, 0, 1.75});
}

TEST(SmoothRows, RefuseWhatDoesNotFit) {
  expect_refusal(parabolas({0, 0, 0}, {0, 2, 0}, {1, 1, 1}), "in the constraint of index 1");
  expect_refusal(parabolas({0, 0, 0}, {0, 0}, {1, 1, 1}), "lower bounds have 2 entries");
  const Handle<Mat> shell = matrix_of([](Vec, Vec) {}, make_vector(Numbers(3)));
  expect_refusal(parabolas({0, 0, 0}, {0, 0, 0}, {1, 1, 1}, nullptr, shell), "must have entries");
}

TEST(CustomSet, WithoutADerivativeFactorsNothing) {
  const Set orthant = Set::custom([](Vec x) {
    for (double& entry : WriteView(x)) entry = std::max(entry, 0.0);
  });
  const Solved solved = nearest(orthant, {-1, 2, 3});
  expect_solution(solved, {0, 2, 3});
  EXPECT_EQ(solved.result.factorizations, 0);
  if (!is_on_one_rank()) return;
  expect_solution(
      nearest(orthant.subject_to(dense({{1, 1, 1}}), nullptr, make_vector(Numbers{3})), {-1, 2, 3}),
      {0, 1, 2});
}

TEST(CustomSet, InAProductTakesNewtonSteps) {
  const Set set = Set::product(
      {{indices({0, 1}), plant("custom_box", 2).set}, {indices({2, 3}), Set::simplex()}});
  const Solved solved = nearest(set, {2, 0.1, 0, 0.2, 7});
  expect_solution(solved, {0.5, 0.1, 0.4, 0.6, 7});
  EXPECT_GT(solved.result.linear_solves, 0);
}

TEST(CustomSet, ThatThrowsOnOneRankThrowsOnAll) {
  expect_refusal(Set::custom([](Vec) {
                   if (rank_in(PETSC_COMM_WORLD) == 0) throw std::runtime_error("no projection");
                 }),
                 "no projection");
}

TEST(EmptySet, IsRefusedWhereThatCanBeSeen) {
  expect_refusal(Set::ball(-1), "the ball is empty");
  expect_refusal(Set::simplex(-1), "is empty: its total is -1");
  expect_refusal(Set::simplices(indices({0, 2, 2})), "label 1 is empty");
  expect_refusal(
      Set::product({{indices({0}), Set::ball(1)}, {indices({1}), Set::uniform_box(1, 0)}}),
      "in factor 1 of the product, the box is empty");
  expect_refusal(
      Set::whole_space().subject_to(diagonal(3, 1), make_vector({0, 0, 2}), make_vector({1, 1, 1})),
      "the set is empty: the lower bound exceeds the upper bound in the constraint of "
      "index 2");
}

TEST(EmptySet, IsFoundWhereRowsAreInconsistent) {
  const Handle<Vec> sides = make_vector({1, 2.001});
  const Handle<Mat> total = dense({{1, 1, 1}});
  expect_empty(Set::whole_space().subject_to(dense({{1, 1, 0}, {2, 2, 0}}), sides, sides));
  expect_empty(Set::whole_space().subject_to(dense({{0, 0, 0}}), make_vector(Numbers{1}), nullptr));
  for (const Set& base : {Set::uniform_box(0, 1), Set::ball(1), Set::simplex()})
    expect_empty(base.subject_to(total, make_vector(Numbers{4}), nullptr));
}

TEST(EmptySet, IsNotBlamedForAnOperatorWithNoSolution) {
  const Set set =
      Set::uniform_box(0).subject_to(dense({{1, -1}}), make_vector(Numbers{1}), nullptr);
  const Result result =
      solve(Problem(Operator::affine(diagonal(2, 0), make_vector({-1, 0})), set), 2).result;
  EXPECT_EQ(result.reason, Reason::no_solution);
  EXPECT_EQ(result.message.find("empty"), std::string::npos) << result.message;
  for (const Component& component : result.worst) EXPECT_LT(component.index, 2);
}

TEST(BadInput, IsNamed) {
  const Set all = Set::whole_space();
  expect_refusal(Set::ball(NAN), "radius is NaN");
  expect_refusal(Set::ball(1, make_vector({0, 0})), "the ball's centre has 2 entries");
  expect_refusal(Set::ball(1, make_vector({0, NAN, 0})), "centre is not finite at index 1");
  expect_refusal(Set::simplices(indices({0, 0})), "labels for its");
  expect_refusal(Set::simplices(indices({0, 1, 2}), make_vector({1, 1})), "but only 2 totals");
  expect_refusal(Set::product({{indices({0, 3}), all}}), "lists the index 3");
  expect_refusal(Set::product({{indices({0, 1}), all}, {indices({1}), all}}), "twice, at index 1");
  expect_refusal(all.subject_to(dense({{1, 1}}), nullptr, nullptr), "matrix has 2 entries");
  expect_refusal(all.subject_to(dense({{1, 1, 1}}), make_vector({0, 0}), nullptr),
                 "lower bounds have 2 entries, but there are 1 constraints");
  expect_refusal(all.subject_to(dense({{1, NAN, 1}}), nullptr, nullptr), "not finite in the row");
  expect_refusal([&] { all.subject_to(nullptr, nullptr, nullptr); }, "matrix is missing");
  expect_refusal([] { Set::custom([](Vec) {}, diagonal(3, 1)); }, "callback is missing");
}

TEST(SaddlePoint, OfAGameIsItsKnownEquilibrium) {
  const Saddle game = Saddle::bilinear(dense({{3, -1, -5}, {-2, 1, -5}}));
  Solver solver(game.problem(Set::simplex(), Set::simplex()));
  solver.set_tolerances(1e-11, 0);
  const Handle<Vec> x = make_vector(Numbers(2)), y = make_vector(Numbers(3));
  EXPECT_TRUE(game.solve(solver, x, y).converged());
  expect_near(gather(x), {3.0 / 7, 4.0 / 7});
  expect_near(gather(y), {2.0 / 7, 5.0 / 7, 0});
  expect_refusal([&] { game.solve(solver, y, x); },
                 "x has 3 entries, but the matrix xy has 2 rows");
}

// L = Σ exp(x) + x·y − y² − 2y has its saddle at x = 0, y = −1, and the wrong sign
// on any block would cost Newton's method its quadratic rate.
TEST(SaddlePoint, GetsTheSignsOfEveryBlockRight) {
  const auto gradients = [](Vec x, Vec y, Vec gradient_x, Vec gradient_y) {
    const ReadView a(x), b(y);
    const WriteView in_x(gradient_x), in_y(gradient_y);
    for (PetscInt i = 0; i < a.size(); ++i) {
      in_x[i] = std::exp(a[i]) + b[i];
      in_y[i] = a[i] - 2 * b[i] - 2;
    }
  };
  const auto hessians = [](Vec x, Vec, Mat xx, Mat, Mat) {
    const Handle<Vec> curvature = copy_of(x);
    check(VecExp(curvature));
    check(MatDiagonalSet(xx, curvature, INSERT_VALUES));
  };
  const Saddle saddle(gradients, diagonal(3, 1), diagonal(3, 1), diagonal(3, -2), hessians);
  Solver solver(saddle.problem(Set::whole_space(), Set::whole_space()));
  solver.set_tolerances(1e-12, 0);
  const Handle<Vec> x = make_vector({1, 0.5, -1}), y = make_vector({0, 1, 2});
  const Result result = saddle.solve(solver, x, y);
  EXPECT_TRUE(result.converged());
  EXPECT_LE(result.iterations, 12);
  expect_near(gather(x), {0, 0, 0});
  expect_near(gather(y), {-1, -1, -1});
}

}  // namespace
}  // namespace arevi::test
