// A success is right row by row and exact on the boundary, and a failure has its true name.
#include <gtest/gtest.h>

#include <cmath>

#include "solver/small_problem.hpp"
#include "support/scoped_options.hpp"

namespace arevi::test {
namespace {

constexpr double none = HUGE_VAL;

TEST(Answers, LargeCostsDoNotHideAConstraint) {
  for (const double unit : {1e-12, 1.0, 1e8, 1e14}) {
    const Answer answer =
        answer_to(constant({-unit, -2 * unit}), polyhedron({{1, 1}}, {-none}, {1}), {0, 0});
    ASSERT_TRUE(answer.converged()) << unit << answer.message;
    EXPECT_EQ(answer.x[0], 0) << unit;
    EXPECT_NEAR(answer.x[1], 1, 1e-7) << unit;
  }
}

TEST(Answers, ALargeDemandDoesNotHideThePrice) {
  for (const double demand : {1.0, 1e7, 1e12}) {
    const Operator market = affine({{0, 0, -1}, {0, 0, -1}, {1, 1, 0}}, {0.03, 0.05, -demand});
    const Answer answer = answer_to(market, Set::uniform_box(0), {0, 0, 0});
    ASSERT_TRUE(answer.converged()) << demand << answer.message;
    EXPECT_NEAR(answer.x[0], demand, 1e-7 * demand);
    EXPECT_NEAR(answer.x[2], 0.03, 1e-8) << demand;
    EXPECT_EQ(answer.x[1], 0) << demand;
    EXPECT_EQ(answer.active, (List{0, -1, 0}));
    EXPECT_TRUE(answer.is_exact);
  }
}

// The gap of 1e-4 m is below the tolerance, which was meant in newtons.
TEST(Answers, AnAbsoluteToleranceDoesNotKeepALoadThatHasGone) {
  const ScopedOptions options("-are_atol 1e-3");
  const Answer answer = answer_to(affine({{2e11}}, {0}), Set::uniform_box(-1e-4), {1e-6});
  ASSERT_TRUE(answer.converged()) << answer.message;
  EXPECT_LE(2e11 * std::abs(answer.x[0]), 1e-3);
}

TEST(Answers, TheRowErrorIsTheSameInAnyUnits) {
  const ScopedOptions options("-are_max_it 0");
  for (const double metre : {1e-8, 1.0, 1e8}) {
    for (const double newton : {1e-8, 1e8}) {
      // At x = (1, 1) the first row is 2 − 3, and its terms are |J||x| + |F| = 2 + 1.
      const Operator function = affine({{2 * newton / metre, 0}, {0, 1}}, {-3 * newton, -1});
      EXPECT_NEAR(answer_to(function, Set::whole_space(), {metre, 1}).row_error, 1.0 / 3, 1e-12);
    }
  }
}

TEST(Answers, AStartThatIsRightToRoundingSucceedsUnlessMoreWasAsked) {
  const Operator function = separable(
      3, [](PetscInt i, double x) { return x * x - 2 - 3 * static_cast<double>(i); },
      [](PetscInt, double x) { return 2 * x; });
  const List roots{std::sqrt(2), std::sqrt(5), std::sqrt(8)};
  const Answer answer = answer_to(function, Set::uniform_box(0), roots);
  EXPECT_EQ(answer.reason, Reason::converged_rounding);
  EXPECT_EQ(answer.x, roots);
  EXPECT_EQ(answer.factorizations, 0);

  const ScopedOptions options("-are_rtol 0 -are_atol 1e-30");
  EXPECT_EQ(answer_to(function, Set::uniform_box(0), roots).reason, Reason::accuracy_limit);
}

TEST(Answers, AFadingFunctionDiverges) {
  const Operator minus_log = separable(
      1, [](PetscInt, double x) { return -1 / x; }, [](PetscInt, double x) { return 1 / (x * x); });
  EXPECT_EQ(answer_to(minus_log, Set::uniform_box(1), {1}).reason, Reason::diverged);
}

TEST(Answers, ASetThatIsFarAwayIsNotEmpty) {
  constexpr int size = 12;  // x₀ ≥ 1 and xᵢ ≥ 10·xᵢ₋₁
  Rows chain(size, List(size));
  List lower(size);
  lower[0] = 1;
  for (int i = 0; i < size; ++i) {
    chain[i][i] = 1;
    if (i > 0) chain[i][i - 1] = -10;
  }
  const Answer answer =
      answer_to(constant(List(size, 1)), polyhedron(chain, lower, List(size, none)), List(size));
  ASSERT_TRUE(answer.converged()) << answer.message;
  for (int i = 0; i < size; ++i) EXPECT_NEAR(answer.x[i] / std::pow(10, i), 1, 1e-6);
}

TEST(Answers, AnEmptySetIsEmptyInAnyUnits) {
  for (const double unit : {1e-10, 1.0, 1e10}) {
    const Set empty = polyhedron({{1, 1}, {1, 1}}, {2 * unit, -none}, {none, unit});
    EXPECT_EQ(answer_to(constant({1, 1}), empty, {0, 0}).reason, Reason::no_solution) << unit;
  }
}

TEST(Answers, IdleMultipliersAreZero) {
  const Handle<Vec> y = make_vector({0, 0, 0});
  const Set set = polyhedron({{1, 1}, {1, 3}, {2, 1}}, List(3, -none), {4, 6, 20}, y);
  const Answer answer = answer_to(constant({-1, -2}), set, {0, 0});
  ASSERT_TRUE(answer.converged()) << answer.message;
  const List multipliers = gather(y);
  EXPECT_NEAR(multipliers[0], -0.5, 1e-9);
  EXPECT_NEAR(multipliers[1], -0.5, 1e-9);
  EXPECT_EQ(multipliers[2], 0);
}

TEST(Answers, InteriorStepsEndOnTheApexOfACone) {
  const ScopedOptions options("-are_disable opening");
  const Operator function = affine({{1, 0, 0}, {0, 1, 2}, {0, -2, 1}}, {3, 1, -1});
  const Answer answer = answer_to(function, Set::second_order_cones(), {5, 1, 1});
  ASSERT_TRUE(answer.converged()) << answer.message;
  EXPECT_EQ(answer.x, List(3, 0));
  EXPECT_EQ(answer.active, List(3, -1));
}

TEST(Answers, TheMonitorShowsTheCurrentPointAndTheRows) {
  const ScopedOptions options("-are_monitor -are_max_it 0 -are_atol 1");
  testing::internal::CaptureStdout();
  answer_to(affine({{2}}, {-3}), Set::whole_space(), {1});
  const std::string output = testing::internal::GetCapturedStdout();
  if (PetscGlobalRank > 0) return;
  EXPECT_NE(output.find("current 1.0e+00  row error 0.33"), std::string::npos) << output;
}

}  // namespace
}  // namespace arevi::test
