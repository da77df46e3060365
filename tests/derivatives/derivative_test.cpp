// Tangents and adjoints, against differences of whole solves and against closed forms.
#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "arevi/arevi.h"
#include "petsc/block_matrix.hpp"
#include "petsc/vector_algebra.hpp"
#include "sets/planted.hpp"
#include "support/grid_matrix.hpp"

namespace arevi::test {
namespace {

constexpr double none = 1e30;

Handle<Vec> random_vector(int stream, PetscInt size, Layout layout = Layout::even) {
  return make_vector(
      size, [stream](PetscInt i) { return draw(stream, i); }, layout);
}

Handle<Mat> dense(const std::vector<Numbers>& rows) {
  const auto columns = static_cast<PetscInt>(rows[0].size());
  return make_sparse(static_cast<PetscInt>(rows.size()), columns, [&](PetscInt i) {
    Row entries;
    for (PetscInt j = 0; j < columns; ++j) entries.emplace_back(j, rows[i][j]);
    return entries;
  });
}

void expect_near(Vec found, const Numbers& expected, double tolerance = 1e-7) {
  const Numbers entries = gather(found);
  for (std::size_t i = 0; i < expected.size(); ++i)
    EXPECT_NEAR(entries[i], expected[i], tolerance) << "at " << i;
}

template <class Work>
void expect_refusal(const Work& work, const std::string& words) {
  try {
    work();
    ADD_FAILURE() << "no refusal with: " << words;
  } catch (const Error& error) {
    EXPECT_NE(std::string(error.what()).find(words), std::string::npos) << error.what();
  }
}

/// A problem whose F has a term that can be changed in place.
struct Loaded {
  Loaded(const Operator& function, const Set& set, PetscInt size, Layout layout = Layout::even)
      : load(make_vector(Numbers(size), layout)),
        x(vector_like(load)),
        solver(Problem(Operator::sum(function, Operator::affine(zero(size, layout), load)), set)) {}

  Loaded(const std::vector<Numbers>& matrix, const Numbers& offset, const Set& set)
      : Loaded(Operator::affine(dense(matrix), make_vector(offset)), set,
               static_cast<PetscInt>(offset.size())) {}

  static Handle<Mat> zero(PetscInt size, Layout layout) {
    return make_sparse(
        size, size,
        [](PetscInt i) {
          return Row{{i, 0}};
        },
        layout);
  }

  Derivative derivative() {
    const Result result = solver.solve(x);
    EXPECT_TRUE(result.converged()) << result.message;
    return Derivative(solver);
  }

  using Motion = std::vector<std::pair<Vec, Vec>>;  // Data, and their rates.

  /// The difference quotient of `output` between two whole solves, at these multiples of a motion.
  Handle<Vec> difference(const Motion& motion, double from, double to, Vec output) {
    solver.set_tolerances(0, 1e-12);
    Handle<Vec> quotient = vector_like(output);
    for (const double step : {from, to}) {
      std::vector<Handle<Vec>> before;
      for (const auto& [data, rate] : motion) {
        before.push_back(copy_of(data));
        check(VecAXPY(data, step, rate));
      }
      EXPECT_LT(solver.solve(x).residual, 1e-10);
      check(VecAXPY(quotient, (step == to ? 1 : -1) / (to - from), output));
      for (std::size_t k = 0; k < motion.size(); ++k) check(VecCopy(before[k], motion[k].first));
    }
    return quotient;
  }

  Handle<Vec> load, x;
  Solver solver;
};

class EverySet : public testing::TestWithParam<const char*> {};

TEST_P(EverySet, TangentIsTheDifferenceOfSolvesAndAdjointItsTranspose) {
  constexpr PetscInt n = 40;
  for (const auto& [shape, layout] : {std::pair(Shape{1, 1, 0.5}, Layout::even),
                                      std::pair(Shape{1, 0, 0}, Layout::first_rank_empty)}) {
    const PlantedSet planted = plant(GetParam(), n, layout);
    Loaded problem(planted_operator(planted, shape, layout), planted.set, n, layout);
    Derivative derivative = problem.derivative();
    EXPECT_TRUE(derivative.is_isolated());
    const Handle<Vec> df = random_vector(20, n, layout), g = random_vector(21, n, layout);
    const Handle<Vec> dx = vector_like(g), by_f = vector_like(g);
    derivative.tangent({df}, dx);
    derivative.adjoint(g, {by_f});
    const bool is_smooth = derivative.kinks() == 0;
    const Handle<Vec> expected =
        problem.difference({{problem.load, df}}, is_smooth ? -1e-5 : 0, 1e-5, problem.x);
    EXPECT_LT(max_difference(dx, expected), 1e-4 * norm(expected));
    if (is_smooth) {
      EXPECT_NEAR(dot(g, dx), dot(by_f, df), 1e-6 * norm(dx));
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Derivative, EverySet,
                         testing::Values("ball", "simplex", "simplices", "cone", "cones", "product",
                                         "polyhedron", "cut_product", "inequalities"),
                         [](const auto& kind) { return kind.param; });

/// Bounds, then equations, one-sided rows and ranges, and then Σx² ≤ level.
TEST(Derivative, FollowsBoundsAndLimitsAndGivesTheMultipliers) {
  constexpr PetscInt n = 24, m = 8;
  for (int seed = 0; seed < 3; ++seed) {
    const auto random = [&](int stream, PetscInt size) {
      return random_vector(100 * seed + stream, size);
    };
    const Handle<Vec> lower = make_vector(Numbers(n, -0.4)), upper = make_vector(Numbers(n, 0.4));
    const Handle<Vec> a = make_vector(m, [](PetscInt i) { return i % 4 == 1 ? -none : -0.02; });
    const Handle<Vec> b = make_vector(m, [](PetscInt i) { return i % 4 == 0 ? -0.02 : 0.02; });
    const Handle<Vec> y = vector_like(a), mu = make_vector(Numbers(1)),
                      level = vector_like(mu, 1.5);
    const Handle<Mat> rows = make_sparse(m, n, [&](PetscInt i) {
      Row entries;
      for (PetscInt j = 0; j < n; ++j) entries.emplace_back(j, draw(100 * seed + 30, n * i + j));
      return entries;
    });
    const Set set =
        Set::polyhedron(lower, upper, rows, a, b, y)
            .subject_to(
                [&](Vec x, Vec value) {
                  check(VecSet(value, dot(x, x)));
                  check(VecAXPY(value, -1, level));
                },
                dense({Numbers(n)}),
                [&](Vec x, Mat matrix) {
                  PetscInt j = first_index(x);
                  for (const double entry : ReadView(x))
                    check(MatSetValue(matrix, 0, j++, 2 * entry, INSERT_VALUES));
                  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
                  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
                },
                Loaded::zero(n, Layout::even),
                [](Vec x, Vec multiplier, Mat matrix) {
                  check(MatDiagonalSet(matrix, vector_like(x, 2 * gather(multiplier)[0]),
                                       INSERT_VALUES));
                },
                mu);
    const Handle<Vec> offset = random(31, n);
    check(VecScale(offset, 5));
    Loaded problem(Operator::affine(grid_matrix(n, 1, 0.7), offset), set, n);
    Derivative derivative = problem.derivative();
    ASSERT_EQ(derivative.kinks(), 0);
    ASSERT_GT(norm(mu), 0.01);
    EXPECT_FALSE(derivative.has_redundant_constraints());

    const Handle<Vec> df = random(32, n), dl = random(33, n), du = random(34, n);
    const Handle<Vec> da = random(35, m), dlevel = random(36, 1);
    const Handle<Vec> db =
        make_vector(m, [&](PetscInt i) { return draw(100 * seed + (i % 4 == 0 ? 35 : 37), i); });
    const Handle<Vec> dx = vector_like(df), dy = vector_like(y), dmu = vector_like(mu);
    derivative.tangent({df, dl, du, {{da, db}, {nullptr, dlevel}}}, dx, {dy, dmu});
    const Loaded::Motion motion{{problem.load, df}, {lower, dl}, {upper, du}, {a, da}, {b, db},
                                {level, dlevel}};
    EXPECT_LT(max_difference(dx, problem.difference(motion, -1e-6, 1e-6, problem.x)), 1e-4);
    EXPECT_LT(max_difference(dy, problem.difference(motion, -1e-6, 1e-6, y)), 1e-3);
    EXPECT_LT(max_difference(dmu, problem.difference(motion, -1e-6, 1e-6, mu)), 1e-3);

    const Handle<Vec> g = random(38, n), h = random(39, m), k = random(40, 1);
    std::vector<Handle<Vec>> by;
    for (const auto& [data, rate] : motion) by.push_back(vector_like(rate));
    derivative.adjoint(g, {by[0], by[1], by[2], {{by[3], by[4]}, {nullptr, by[5]}}}, {h, k});
    double total = 0;
    for (std::size_t i = 0; i < by.size(); ++i) total += dot(by[i], motion[i].second);
    EXPECT_NEAR(total, dot(g, dx) + dot(h, dy) + dot(k, dmu), 1e-6);
    EXPECT_GT(std::min(norm(by[1]) + norm(by[2]), norm(by[3]) + norm(by[4])), 0);
  }
}

/// A third of the variables is free, a third is held, and a third is on its bound with no force.
TEST(Derivative, IsOneSidedAtKinksOfBoundsInAnyUnits) {
  constexpr PetscInt side = 9, n = side * side;
  Numbers in_plain_units;
  for (const double decades : {0, 6}) {
    const Handle<Vec> unit =
        make_vector(n, [&](PetscInt i) { return std::pow(10, decades * draw(50, i)); });
    const auto scaled = [&](Handle<Vec> v, bool is_force) {
      check((is_force ? VecPointwiseMult : VecPointwiseDivide)(v, v, unit));
      return v;
    };
    const Handle<Mat> matrix = grid_matrix(side, 2, 0.5);
    check(MatDiagonalScale(matrix, unit, unit));
    const Handle<Vec> point = scaled(
        make_vector(n, [](PetscInt i) { return i % 3 == 0 ? 1.5 + draw(51, i) : 0; }), false);
    const Handle<Vec> offset =
        scaled(make_vector(n, [](PetscInt i) { return i % 3 == 1 ? -1 : 0; }), true);
    check(MatMultAdd(matrix, point, offset, offset));
    check(VecScale(offset, -1));
    Loaded problem(Operator::affine(matrix, offset), Set::uniform_box(0), n);
    problem.solver.set_tolerances(decades > 0 ? 1e-13 : 1e-8, 0);
    Derivative derivative = problem.derivative();
    EXPECT_EQ(derivative.kinks(), n / 3);
    EXPECT_TRUE(derivative.is_isolated());
    const Handle<Vec> df = scaled(random_vector(52, n), true), dx = vector_like(df);
    derivative.tangent({df}, dx);
    if (decades > 0) {
      expect_near(scaled(copy_of(dx), true), in_plain_units, 1e-5);
      continue;
    }
    in_plain_units = gather(dx);
    EXPECT_LT(max_difference(dx, problem.difference({{problem.load, df}}, 0, 1e-3, problem.x)),
              1e-6);
  }
}

TEST(Derivative, IsOneSidedAtEveryKinkOfAConeABallAndARow) {
  const std::vector<Numbers> matrix{{2, 1, 0}, {-1, 3, 0.5}, {0, -0.5, 1}};
  struct Case {
    Set set;
    Numbers point, force;
  };
  const Set cone = Set::second_order_cones();
  const Set halfspace =
      Set::whole_space().subject_to(dense({{1, 2, 2}}), nullptr, make_vector({3.0}));
  for (const auto& [set, point, force] :
       std::vector<Case>{{cone, {5, 3, 4}, {0, 0, 0}},
                         {cone, {0, 0, 0}, {5, 3, -4}},
                         {cone, {0, 0, 0}, {0, 0, 0}},
                         {Set::ball(3), {1, 2, 2}, {0, 0, 0}},
                         {Set::simplex(), {0.5, 0.5, 0}, {1, 1, 1}},
                         {halfspace, {1, 1, 0}, {0, 0, 0}}}) {
    Numbers offset = force;
    for (int i = 0; i < 3; ++i)
      offset[i] -= std::inner_product(point.begin(), point.end(), matrix[i].begin(), 0.0);
    Loaded problem(matrix, offset, set);
    Derivative derivative = problem.derivative();
    EXPECT_EQ(derivative.kinks(), 1);
    const Handle<Vec> df = make_vector({1, 0.5, 0.9}), dx = vector_like(df), sum = vector_like(df);
    for (int side = 0; side < 2; ++side) {
      derivative.tangent({df}, dx);
      const Handle<Vec> expected = problem.difference({{problem.load, df}}, 0, 1e-5, problem.x);
      EXPECT_LT(max_difference(dx, expected), 1e-4) << point[0] << " " << force[0] << " " << side;
      check(VecAXPY(sum, 1, dx));
      check(VecScale(df, -1));
    }
    EXPECT_GT(norm(sum), 0.01);
  }
}

TEST(Derivative, SaysWhenTheSolutionIsNotIsolated) {
  // Only x₀ + x₁ = 1 is determined.
  Loaded problem({{1, 1}, {1, 1}}, {-1, -1}, Set::uniform_box(0));
  const Handle<Vec> found = vector_like(problem.x);
  for (const Numbers& start : {Numbers{0.5, 0.5}, Numbers{1, 0}}) {
    check(VecCopy(make_vector(start), problem.x));
    Derivative derivative = problem.derivative();
    EXPECT_FALSE(derivative.is_isolated());
    derivative.tangent({make_vector({1, 1})}, found);
    EXPECT_NEAR(dot(found, vector_like(found, 1)), -1, 1e-7);
    EXPECT_LT(norm(found), 1e3);
    expect_refusal([&] { derivative.tangent({make_vector({1, 0})}, found); }, "not isolated");
    if (derivative.kinks() > 0) continue;
    derivative.adjoint(make_vector({1, 1}), {found});
    expect_near(found, {-0.5, -0.5}, 1e-6);
    expect_refusal([&] { derivative.adjoint(make_vector({1, 0}), {found}); }, "not isolated");
  }
}

TEST(Derivative, KnowsALinearProgramsVertexFromItsEdge) {
  const Handle<Vec> y = make_vector(Numbers(2)), dy = vector_like(y), dx = vector_like(y);
  const Set set =
      Set::uniform_box(0).subject_to(dense({{1, 2}, {3, 1}}), nullptr, make_vector({4, 7}), y);
  Derivative vertex = Loaded({{0, 0}, {0, 0}}, {-1, -1}, set).derivative();
  EXPECT_TRUE(vertex.is_isolated());
  vertex.tangent({make_vector({1, 0}), nullptr, nullptr, {{nullptr, make_vector({0, 5})}}}, dx,
                 {dy});
  expect_near(dx, {2, -1});
  expect_near(dy, {-0.2, 0.4});
  EXPECT_FALSE(Loaded({{0, 0}, {0, 0}}, {-1, -2}, set).derivative().is_isolated());
}

TEST(Derivative, SaysWhenConstraintsAreRedundant) {
  const Handle<Vec> limits = make_vector({1, 2}), dx = vector_like(limits);
  const Set twice = Set::whole_space().subject_to(dense({{1, 1}, {2, 2}}), limits, limits);
  Derivative derivative = Loaded({{1, 0}, {0, 1}}, {0, 0}, twice).derivative();
  EXPECT_TRUE(derivative.has_redundant_constraints());
  EXPECT_TRUE(derivative.is_isolated());
  derivative.tangent({nullptr, nullptr, nullptr, {{limits, limits}}}, dx);
  expect_near(dx, {0.5, 0.5});
  const Handle<Vec> apart = make_vector({1, 0});
  expect_refusal(
      [&] {
        derivative.tangent({nullptr, nullptr, nullptr, {{apart, apart}}}, dx);
      },
      "redundant");
  expect_refusal(
      [&] {
        derivative.tangent({nullptr, nullptr, nullptr, {{limits}}}, dx);
      },
      "both limits");
}

/// Three constraints meet at (0, 1), and the multipliers that the solve finds are some of many.
TEST(Derivative, LeavesADegenerateVertexAsTheSolutionDoes) {
  const Handle<Vec> limits = make_vector({1, 1}), dx = vector_like(limits);
  const Set set = Set::uniform_box(0).subject_to(dense({{1, 1}, {2, 1}}), nullptr, limits);
  Derivative derivative = Loaded({{0.1, 0}, {0, 0.1}}, {-0.5, -1}, set).derivative();
  EXPECT_TRUE(derivative.is_isolated() && derivative.has_redundant_constraints());
  for (const auto& [change, expected] : std::vector<std::pair<Numbers, Numbers>>{
           {{1, 0}, {0, 0}}, {{-1, 0}, {0, -1}}, {{2, 3}, {0, 2}}, {{1, -2}, {0, -2}}}) {
    derivative.tangent({nullptr, nullptr, nullptr, {{nullptr, make_vector(change)}}}, dx);
    expect_near(dx, expected, 1e-6);
  }
}

TEST(Derivative, RefusesWhatHasNone) {
  Loaded problem({{1, 0}, {0, 1}}, {-1, 1}, Set::uniform_box(0));
  expect_refusal([&] { Derivative{problem.solver}; }, "until a solve");
  Derivative derivative = problem.derivative();
  const Handle<Vec> v = vector_like(problem.x), wrong = make_vector({1, 2, 3});
  expect_refusal([&] { derivative.tangent({wrong}, v); }, "the change of F");
  expect_refusal([&] { derivative.tangent({v}, wrong); }, "dx");
  expect_refusal([&] { derivative.adjoint(make_vector({0, NAN}), {v}); }, "g is not finite");
  expect_refusal([&] { derivative.adjoint(v, {v}, {v}); }, "the set has 0");
  check(VecSet(problem.load, 0.5));
  expect_refusal([&] { Derivative{problem.solver}; }, "changed since");
  problem.solver.set_option("max_it", "0");
  problem.solver.solve(problem.x);
  expect_refusal([&] { Derivative{problem.solver}; }, "max_iterations");
  derivative.tangent({make_vector({1, 1})}, v);  // The first is still good.
  expect_near(v, {-1, 0});

  const Set custom = Set::custom([](Vec) {});
  expect_refusal([&] { Loaded({{1}}, {1}, custom).derivative(); }, "custom set");

  const auto power = [](Vec x, int exponent) {
    Handle<Vec> terms = copy_of(x);
    for (double& entry : WriteView(terms))
      entry = std::pow(entry - 1, exponent) * (exponent == 2 ? 3 : 1);
    return terms;
  };
  const Operator cube([&](Vec x, Vec f) { check(VecCopy(power(x, 3), f)); }, dense({{0}}),
                      [&](Vec x, Mat j) { check(MatDiagonalSet(j, power(x, 2), INSERT_VALUES)); });
  expect_refusal([&] { Loaded(cube, Set::whole_space(), 1).derivative(); }, "singular");
}

TEST(Derivative, ServesThePapersSchemesAndAnOperatorWithoutJacobian) {
  const PlantedSet planted = plant("simplices", 16);
  const Handle<Vec> g = random_vector(60, 16), expected = vector_like(g), found = vector_like(g);
  const Handle<Mat> matrix = grid_matrix(4, 2, 1);
  const Operator without(PETSC_COMM_WORLD,
                         [&](Vec x, Vec f) { check(MatMultAdd(matrix, x, g, f)); });
  Loaded(Operator::affine(matrix, g), planted.set, 16).derivative().adjoint(g, {expected});
  Loaded(without, planted.set, 16).derivative().adjoint(g, {found});
  EXPECT_LT(max_difference(found, expected), 1e-6);
  Loaded by_projections(Operator::affine(matrix, g), planted.set, 16);
  by_projections.solver.set_option("order", "1");
  by_projections.derivative().adjoint(g, {found});
  EXPECT_LT(max_difference(found, expected), 1e-6);
}

TEST(Derivative, SharesOnePreconditionerAmongRightHandSides) {
  constexpr PetscInt side = 80, n = side * side;
  const Handle<Vec> load = make_vector(n, [](PetscInt i) { return 1e-3 * std::sin(1e-3 * i); });
  Loaded problem(Operator::affine(grid_matrix(side, 2), load), Set::uniform_box(-0.05, 0.05), n);
  Derivative derivative = problem.derivative();
  const Handle<Vec> dx = vector_like(load), by_upper = vector_like(load);
  for (int k = 0; k < 3; ++k) {
    const Handle<Vec> g = random_vector(70 + k, n), du = random_vector(80 + k, n);
    derivative.tangent({nullptr, nullptr, du}, dx);
    derivative.adjoint(g, {nullptr, nullptr, by_upper});
    EXPECT_NEAR(dot(g, dx), dot(by_upper, du), 1e-6 * norm(dx));
    EXPECT_GT(norm(dx), 1);
  }
  EXPECT_LE(derivative.counts().factorizations, 2);  // The ladder may climb once.
}

TEST(Derivative, IsOfferedToC) {
  const Handle<Vec> limit = make_vector({1.0}), found = vector_like(limit);
  const Handle<Vec> x = make_vector(Numbers(2)), dx = vector_like(x);
  AreviOperator function = nullptr;
  AreviSet set = nullptr;
  AreviSolver solver = nullptr;
  AreviDerivative derivative = nullptr;
  check(AreviOperatorCreateAffine(dense({{1, 0}, {0, 3}}), vector_like(x), &function));
  check(AreviSetCreateSubjectToLinear(nullptr, dense({{1, 1}}), limit, nullptr, nullptr, &set));
  check(AreviSolverCreate(function, set, &solver));
  check(AreviSolverSolve(solver, x));
  check(AreviDerivativeCreate(solver, &derivative));
  check(AreviSolverDestroy(&solver));
  check(AreviSetDestroy(&set));
  check(AreviOperatorDestroy(&function));

  const std::array<Vec, 1> given{limit}, wanted{found};
  const AreviData change{nullptr, nullptr, nullptr, 1, given.data(), nullptr};
  check(AreviDerivativeTangent(derivative, &change, dx, wanted.data()));
  expect_near(dx, {0.75, 0.25});
  expect_near(found, {0.75});
  const AreviData gradient{nullptr, nullptr, nullptr, 1, wanted.data(), nullptr};
  check(AreviDerivativeAdjoint(derivative, make_vector({0, 1}), &gradient, nullptr));
  expect_near(found, {0.25});
  PetscInt kinks = -1;
  PetscBool is_isolated = PETSC_FALSE;
  AreviCounts counts{};
  check(AreviDerivativeGetRegularity(derivative, &kinks, &is_isolated, nullptr));
  check(AreviDerivativeGetCounts(derivative, &counts));
  EXPECT_TRUE(kinks == 0 && is_isolated && counts.jacobian_evaluations == 1);
  check(AreviDerivativeDestroy(&derivative));
}

}  // namespace
}  // namespace arevi::test
