// Neither the start nor data that play no part change the answer.
#include <gtest/gtest.h>

#include <cmath>

#include "petsc/noise.hpp"
#include "solver/small_problem.hpp"

namespace arevi::test {
namespace {

constexpr double none = HUGE_VAL;

void expect_at(const Answer& answer, const List& solution) {
  ASSERT_TRUE(answer.converged()) << answer.message;
  for (std::size_t i = 0; i < solution.size(); ++i) EXPECT_NEAR(answer.x[i], solution[i], 1e-6);
}

TEST(Starts, IdleLimitsChangeNothing) {
  for (const double limit : {1e8, 1e12, 1e15, 1e19}) {
    SCOPED_TRACE(limit);
    expect_at(answer_to(constant({-1, -2}), polyhedron({{1, 1}}, {-limit}, {4}), {0, 0}), {0, 4});
    const Set wide =
        Set::uniform_box(0, limit).subject_to(matrix_with({{1, 1}}), nullptr, make_vector({4.0}));
    expect_at(answer_to(constant({-1, -2}), wide, {0, 0}), {0, 4});
  }
}

TEST(Starts, NegligibleEntriesChangeNothing) {
  for (const double entry : {1e-20, 1e-70, 1e-200}) {
    SCOPED_TRACE(entry);
    const Set set = polyhedron({{1, entry}, {1, 1}}, {-none, -none}, {1, 2});
    expect_at(answer_to(constant({-1, -2}), set, {0, 0}), {0, 2});
  }
}

TEST(Starts, AnExponentialFromFarAway) {
  const Operator function = separable(
      1, [](PetscInt, double x) { return std::exp(x) - 2; },
      [](PetscInt, double x) { return std::exp(x); });
  for (const Set& set : {Set::whole_space(), Set::uniform_box(-1000)}) {
    for (const double start : {-300.0, 20.0, 100.0, 400.0, 500.0, 700.0}) {
      const Answer answer = answer_to(function, set, {start});
      expect_at(answer, {std::log(2)});
      EXPECT_LT(answer.iterations, 60) << start;
    }
  }
}

TEST(Starts, ACubicFromFarAwayOnEverySet) {
  const List solution{0.7, 0.2, 0.1};  // It lies in them all.
  const Operator function = separable(
      3,
      [&](PetscInt i, double x) { return x * x * x + x - std::pow(solution[i], 3) - solution[i]; },
      [](PetscInt, double x) { return 3 * x * x + 1; });
  for (const Set& set : {Set::uniform_box(0), Set::second_order_cones(), Set::ball(1e7),
                         Set::simplex(), polyhedron({{1, -1, 0}}, {0}, {none})})
    for (const double distance : {3e3, 1e6})
      expect_at(answer_to(function, set, {distance, -distance / 2, distance / 3}), solution);
}

TEST(Starts, MultipliersThatCancelDoNotHideSmallCosts) {
  const Handle<Vec> y = make_vector(List{4e10, -4e10});
  const Set twice = polyhedron({{1, 1}, {1, 1}}, {1, 1}, {1, 1}, y);
  const Answer answer =
      answer_to(affine({{1e-8, 0}, {0, 1e-8}}, {-1e-8, -1e-8}), twice, {0.9, 0.1});
  EXPECT_GT(answer.iterations, 0);
  if (answer.converged()) expect_at(answer, {0.5, 0.5});
}

/// The start misses the load by 5%, which is next to nothing beside its terms.
TEST(Starts, AShiftAlongASingularDirectionDoesNotHideTheLoad) {
  Solver solver(Problem(affine({{1, -1}, {-1, 1}}, {-1, 1}), Set::whole_space()));
  solver.set_tolerances(1e-8, 1);
  const Handle<Vec> x = make_vector(List{1e4 + 1.05, 1e4});
  ASSERT_TRUE(solver.solve(x).converged());
  const List answer = gather(x);
  EXPECT_NEAR(answer[0] - answer[1], 1, 1e-2);
}

TEST(Starts, ACornerThatIsRightToRoundingIsASuccess) {
  const Answer answer =
      answer_to(affine({{3e6}}, {-3e6 * (0.1 + 2e-17)}), Set::uniform_box(0.1), {0});
  expect_at(answer, {0.1});
}

/// A convex program with a singular Hessian, and costs that move with `change`.
class Scenarios : public testing::Test {
 protected:
  static constexpr int size = 24, rows = 10;

  Scenarios() {
    for (int k = 0; k < size / 2; ++k) {
      const List factor = draw(size, -1);
      for (int i = 0; i < size; ++i)
        for (int j = 0; j < size; ++j) hessian_[i][j] += factor[i] * factor[j];
    }
    for (List& row : matrix_) row = draw(size, 0);
  }

  Answer solve(double change, const List& start) {
    List costs = costs_;
    for (int i = 0; i < size; ++i) costs[i] *= 1 + change * direction_[i];
    return answer_to(affine(hessian_, costs),
                     polyhedron(matrix_, List(rows, -none), List(rows, 1), y), start);
  }

  Handle<Vec> y = make_vector(List(rows));

 private:
  List draw(int count, double least) {
    List values(count);
    for (double& value : values) value = least + (1 - least) * noise(draws_++);
    return values;
  }

  std::uint64_t draws_ = 0;
  Rows hessian_ = Rows(size, List(size)), matrix_ = Rows(rows);
  List costs_ = draw(size, -3), direction_ = draw(size, -1);
};

TEST_F(Scenarios, TheAnswerItselfNeedsAtMostOneFactorisation) {
  const Answer cold = solve(0, List(size)), warm = solve(0, cold.x);
  expect_at(warm, cold.x);
  EXPECT_LE(warm.factorizations, 1);
}

TEST_F(Scenarios, AWarmStartIsNoWorseThanACold) {
  const Answer nearby = solve(0.01, List(size));
  check(VecSet(y, 0));
  const Answer cold = solve(0, List(size));
  const Answer with_multipliers = solve(0.01, cold.x);
  expect_at(with_multipliers, nearby.x);
  EXPECT_LE(2 * with_multipliers.factorizations, nearby.factorizations);

  List dusty = cold.x;
  for (double& entry : dusty) entry += 1e-13;
  check(VecSet(y, 0));
  const Answer without = solve(0.01, dusty);
  expect_at(without, nearby.x);
  EXPECT_LE(without.factorizations, nearby.factorizations + 2);
}

}  // namespace
}  // namespace arevi::test
