// The test of an answer on points that are given by hand. Nothing is solved here.
#include <gtest/gtest.h>

#include <cmath>

#include "arevi/arevi.hpp"
#include "operators/matrix_algebra.hpp"
#include "petsc/placement.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"
#include "solver/small_problem.hpp"
#include "support/grid_matrix.hpp"

namespace arevi::test {
namespace {

Assessment at(const List& x, const Operator& function, const Set& set = Set::whole_space(),
              double tolerance = 0) {
  return assess(Problem(function, set), make_vector(x), tolerance);
}

TEST(Rule, ARowMayMissByRoundingErrorAndNoMore) {
  const Operator function = affine({{0, 3}, {-3, 0}}, {-6, 3});
  EXPECT_TRUE(at({1, 2}, function).is_right);
  EXPECT_EQ(at({1, 2 + 4e-15}, function).row_error, 0);
  const Assessment off = at({1, 2 + 2e-10}, function);
  EXPECT_FALSE(off.is_right);
  EXPECT_NEAR(off.row_error, 1e-10, 1e-12);
  EXPECT_EQ(off.worst, 0);
  EXPECT_TRUE(at({1, 2 + 2e-10}, function, Set::whole_space(), 1e-9).is_right);
}

TEST(Rule, NeitherTheOriginNorALargeNeighbourExcusesARow) {
  const double now = 1.7e9;
  const Operator gap = affine({{1, -1, 0}, {-1, 2, 0}, {0, 0, 1}}, {5, -5 - now, -1e15});
  EXPECT_TRUE(at({now - 5, now, 1e15}, gap).is_right);
  EXPECT_FALSE(at({now - 4.9, now, 1e15}, gap).is_right);
  const Operator apart = affine({{1, 0}, {0, 1}}, {-1e15, -1e-15});
  EXPECT_TRUE(at({1e15, 1e-15}, apart).is_right);
  EXPECT_EQ(at({1e15, 2e-15}, apart).worst, 1);
}

TEST(Rule, APointWhoseRoundingHidesTheLoadsIsRefused) {
  const Operator floating = affine({{1, -1, 0}, {-1, 1, 0}, {0, 0, 1}}, {-1, -1, -1e17});
  const Assessment found = at({1e17, 1e17, 1e17}, floating);
  EXPECT_FALSE(found.is_right);
  EXPECT_TRUE(found.has_lost_loads);
  // Here a spring to a distant wall accounts for the size of x.
  EXPECT_TRUE(at({1e17, 1e17}, affine({{1, -1}, {-1, 2}}, {-1, -1e17})).is_right);
}

TEST(Rule, LoadsThatNearlyCancelMustStillShowInTheirSum) {
  const Operator floating = affine({{1, -1}, {-1, 1}}, {-1 - 0x1p-20, 1 - 0x1p-20});
  EXPECT_TRUE(at({1e8 + 1, 1e8}, floating).has_lost_loads);
  EXPECT_TRUE(at({1e5 + 1, 1e5}, affine({{1, -1}, {-1, 1}}, {-1, 1})).is_right);
}

TEST(Rule, AShortfallIsNotSharedOutAlongAChain) {
  // The gaps xᵢ₊₁ − xᵢ = 5 are the rows, and the last row closes the chain.
  constexpr PetscInt size = 200;
  const Handle<Mat> gaps = make_matrix(size, [](PetscInt i, PetscInt j) {
    return j == (i + 1) % size ? 1 : j == i ? -1 : 0;
  });
  const auto short_by = [&](double miss) {
    const auto offset = [&](PetscInt i) { return miss + (i + 1 < size ? -5 : 5 * (size - 1)); };
    const auto time = [](PetscInt i) { return 0x1p40 + 5 * static_cast<double>(i); };
    const Handle<Vec> earliest = make_vector(size, [](PetscInt) { return 0x1p40 - 1; });
    return assess(
        Problem(Operator::affine(gaps, make_vector(size, offset)), Set::box(earliest, nullptr)),
        make_vector(size, time));
  };
  EXPECT_TRUE(short_by(0).is_right);
  EXPECT_FALSE(short_by(0x1p-6).is_right);
}

TEST(Rule, ASlopeThatFDoesNotHaveExcusesNothing) {
  constexpr double now = 1.7e9, penalty = 1e9;
  const auto with_load = [&](double load) {
    return separable(
        1, [=](PetscInt, double x) { return penalty * std::max(x - now, 0.0) + x - now + load; },
        [=](PetscInt, double x) { return x >= now ? penalty + 1 : 1; });
  };
  EXPECT_FALSE(at({now}, with_load(5)).is_right);
  EXPECT_TRUE(at({now}, with_load(-5)).is_right);  // The root is within the last bit of x.
}

TEST(Rule, ABoundTakesUpOnlyWhatPressesOnIt) {
  const Set box = Set::uniform_box(0, 1);
  EXPECT_TRUE(at({0, 1}, constant({1e-30, -1e30}), box).is_right);
  EXPECT_EQ(at({0, 1}, constant({-1e-30, -1e30}), box).worst, 0);
  EXPECT_EQ(at({0, 1 - 1e-9}, constant({1, -1}), box).worst, 1);
}

TEST(Rule, APointOutsideTheSetIsRefused) {
  const Operator down = affine({{1e-20, 0}, {0, 1}}, {1, 1});
  EXPECT_EQ(at({-1e-3, 0}, down, Set::uniform_box(0)).worst, 0);
  EXPECT_TRUE(at({0, -1e-9}, down, Set::uniform_box(0), 1e-6).is_right);
  EXPECT_FALSE(at({1.2, 1.6}, constant({-3, -4}), Set::ball(1)).is_right);
  EXPECT_FALSE(at({0.6, 0.6}, constant({1, 1}), Set::simplex()).is_right);
}

TEST(Rule, WhatIsNotFiniteIsRefused) {
  const Operator logarithm = separable(
      2, [](PetscInt, double x) { return std::log(x); }, [](PetscInt, double x) { return 1 / x; });
  EXPECT_TRUE(at({1, 1}, logarithm).is_right);
  EXPECT_EQ(at({1, -1}, logarithm).worst, 1);
  EXPECT_EQ(at({NAN, 1}, logarithm, Set::ball(9)).worst, 0);
  EXPECT_THROW(at({1, 1}, logarithm, Set::whole_space(), -1), Error);
}

TEST(Rule, AFadingRowIsNoRoot) {
  const Operator fading = separable(
      1, [](PetscInt, double x) { return -std::exp(-x); },
      [](PetscInt, double x) { return std::exp(-x); });
  EXPECT_FALSE(at({700}, fading).is_right);
}

TEST(Rule, CurvedBoundariesAndSimplicesInAnyUnits) {
  for (const double unit : {1e-12, 1.0, 1e12}) {
    const Operator outwards = constant({-3 * unit, -4 * unit});
    EXPECT_TRUE(at({0.6, 0.8}, outwards, Set::ball(1)).is_right) << unit;
    EXPECT_FALSE(at({0.8, 0.6}, outwards, Set::ball(1)).is_right) << unit;
    const Operator tilted = constant({5 * unit, -3 * unit, -4 * unit});
    EXPECT_TRUE(at({5, 3, 4}, tilted, Set::second_order_cones()).is_right) << unit;
    EXPECT_FALSE(at({5, 4, 3}, tilted, Set::second_order_cones()).is_right) << unit;
    const Operator costs = constant({unit / 3, unit / 3, unit});
    EXPECT_TRUE(at({0.3, 0.7, 0}, costs, Set::simplex()).is_right) << unit;
    EXPECT_FALSE(at({0.3, 0.6, 0.1}, costs, Set::simplex()).is_right) << unit;
  }
}

TEST(Rule, ConstraintsAreJudgedWithTheirMultipliers) {
  const auto with = [](const List& x, double y) {
    return at(x, constant({2, 3}), polyhedron({{1, 1}}, {1}, {HUGE_VAL}, make_vector(List{y})));
  };
  EXPECT_TRUE(with({1, 0}, 2).is_right);
  EXPECT_EQ(with({1, 0}, 2.001).worst, 0);
  EXPECT_FALSE(with({1.001, 0}, 2).is_right);
  EXPECT_FALSE(with({0.999, 0}, 2).is_right);
}

TEST(Rule, AMeshMayKeepAnEvenErrorWhereItsValuesVanish) {
  const Handle<Mat> matrix = grid_matrix(30, 2);
  const auto peak = [](PetscInt i) { return std::exp(-0.1 * static_cast<double>(i)); };
  const Handle<Vec> solution = make_vector(900, peak), offset = vector_like(solution);
  check(MatMult(matrix, solution, offset));
  check(VecScale(offset, -1));
  const auto off_by = [&](double error) {
    const auto entry = [&](PetscInt i) { return peak(i) + (i % 2 == 0 ? error : -error); };
    return assess(Problem(Operator::affine(matrix, offset)), make_vector(900, entry));
  };
  EXPECT_TRUE(off_by(1e-13).is_right);
  EXPECT_FALSE(off_by(1e-9).is_right);
}

TEST(Rule, AHugeRadiusExcusesNoRow) {
  const Operator function = affine({{1, 0}, {0, 1}}, {-1, -2});
  EXPECT_TRUE(at({1, 2}, function, Set::ball(1e15)).is_right);
  EXPECT_FALSE(at({1, 2.001}, function, Set::ball(1e15)).is_right);
}

TEST(Rule, APointOnACurvedBoundaryNeedsNoForce) {
  const Operator none = affine({{0, 0}, {0, 0}}, {0, 0});
  EXPECT_TRUE(at({0.6, 0.8 + 3e-16}, none, Set::ball(1)).is_right);
  EXPECT_FALSE(at({0.6, 0.8 + 1e-9}, none, Set::ball(1)).is_right);
}

TEST(Rule, ContactIsJudgedByItsLawsAtAnyFriction) {
  const auto whole = [](const List& entries) {
    Handle<Vec> v =
        vector_of_size(PETSC_COMM_WORLD,
                       rank_in(PETSC_COMM_WORLD) == 0 ? static_cast<PetscInt>(entries.size()) : 0);
    std::copy_n(entries.begin(), local_size(v), WriteView(v).begin());
    return v;
  };
  const Handle<Vec> q = whole({-1, 2});
  const Handle<Mat> identity = identity_like(q);
  const auto judge = [&](double mu, const List& r) {
    return Contact::local(identity, q, whole({mu})).assess(whole(r));
  };
  EXPECT_TRUE(judge(0.5, {1, -0.5}).is_right);
  EXPECT_EQ(judge(0.5, {1, -0.4}).worst, 0);
  EXPECT_TRUE(judge(1e15, {1, -2}).is_right);
  EXPECT_FALSE(judge(1e15, {1e-14, -2}).is_right);  // It would fall through the floor.
}

}  // namespace
}  // namespace arevi::test
