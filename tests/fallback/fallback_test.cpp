// Problems that are not monotone are solved on any layout, and monotone ones are left alone.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <complex>

#include "arevi/arevi.hpp"
#include "fallback/damped_newton.hpp"
#include "fallback/evidence.hpp"
#include "fallback/flow.hpp"
#include "fallback/homotopy.hpp"
#include "loop/candidates.hpp"
#include "petsc/noise.hpp"
#include "petsc/triplets.hpp"
#include "solver/access.hpp"
#include "support/distributed.hpp"
#include "support/scoped_options.hpp"

namespace arevi::test {
namespace {

using Numbers = std::vector<std::complex<double>>;
using Formula = std::function<Numbers(const Numbers& x)>;
constexpr double none = HUGE_VAL;

/// With its Jacobian by complex steps.
Operator operator_of(const Formula& formula, PetscInt size, Layout layout = Layout::even) {
  const auto at = [](Vec x) {
    const std::vector<double> entries = gather(x);
    return Numbers(entries.begin(), entries.end());
  };
  const auto function = [=](Vec x, Vec f) {
    const Numbers values = formula(at(x));
    const WriteView own(f);
    for (PetscInt i = 0; i < own.size(); ++i) {
      const std::complex<double> value = values[first_index(x) + i];
      own[i] = value.imag() == 0 ? value.real() : NAN;
    }
  };
  const auto jacobian = [=](Vec x, Mat matrix) {
    const Numbers point = at(x);
    for (PetscInt j = 0; j < size; ++j) {
      Numbers moved = point;
      moved[j] += std::complex<double>(0, 1e-30);
      const Numbers values = formula(moved);
      for (PetscInt i = first_index(x); i < first_index(x) + local_size(x); ++i)
        check(MatSetValue(matrix, i, j, values[i].imag() * 1e30, INSERT_VALUES));
    }
  };
  const auto ones = [](PetscInt, PetscInt) { return 1; };
  return {function, make_matrix(size, ones, layout), jacobian};
}

Result solve(const Problem& problem, Vec x, const std::string& options = "") {
  const ScopedOptions scope("-are_rtol 0 -are_atol 1e-9 " + options);
  Solver solver(problem);
  solver.set_from_options();
  return solver.solve(x);
}

/// Billups's example. Descent on the residual from 0 stays there, and the solution is 1 + √1.01.
Numbers billups(const Numbers& x) { return {(x[0] - 1.0) * (x[0] - 1.0) - 1.01}; }

TEST(Fallback, FindsTheEquilibriaOfBimatrixGames) {
  constexpr PetscInt actions = 15;
  int left = size_of(PETSC_COMM_WORLD) == 1 ? 10 : 3;  // Of those that the default method misses.
  for (std::uint64_t seed = 0; left > 0 && seed < 100; ++seed) {
    const Layout layout = all_layouts.at(seed % 3);
    const auto cost = [seed](PetscInt i, PetscInt j) {
      return (i < actions) == (j < actions) ? 0 : 1 + 9 * noise(seed * 10000 + i * 100 + j);
    };
    const Handle<Vec> offset = make_vector(std::vector<double>(2 * actions, -1), layout);
    const Problem game(Operator::affine(make_matrix(2 * actions, cost, layout), offset),
                       Set::uniform_box(0));
    const Handle<Vec> x = vector_like(offset);
    if (solve(game, copy_of(x), "-are_disable fallback -are_max_it 20").converged()) continue;
    --left;
    // Rounding decides which paths are tried, and on about one game in a hundred they are long.
    ASSERT_TRUE(solve(game, x, "-are_max_it 2000").converged()) << "seed " << seed;
    const std::vector<double> weights = gather(x);
    for (PetscInt i = 0; i < 2 * actions; ++i) {
      double regret = -1;
      for (PetscInt j = 0; j < 2 * actions; ++j) regret += cost(i, j) * weights[j];
      EXPECT_NEAR(std::min(weights[i], regret), 0, 1e-8) << "seed " << seed;
    }
  }
  EXPECT_EQ(left, 0);
}

// Discs of diameter 1 are drawn to targets that overlap, at which they start.
TEST(Fallback, KeepsDiscsApart) {
  constexpr PetscInt discs = 12;
  std::vector<std::array<PetscInt, 2>> pairs;  // Of the discs' first coordinates.
  for (PetscInt a = 0; a < discs; ++a)
    for (PetscInt b = 0; b < a; ++b) pairs.push_back({2 * a, 2 * b});
  const auto rows = static_cast<PetscInt>(pairs.size());
  const auto offset = [&](const std::vector<double>& x, PetscInt row, int axis) {
    return x[pairs[row][0] + axis] - x[pairs[row][1] + axis];
  };
  const auto overlaps = [&](Vec x, Vec g) {
    const std::vector<double> all = gather(x);
    PetscInt row = first_index(g);
    for (double& overlap : WriteView(g)) {
      overlap = 1 - std::pow(offset(all, row, 0), 2) - std::pow(offset(all, row, 1), 2);
      ++row;
    }
  };
  int left = size_of(PETSC_COMM_WORLD) == 1 ? 5 : 1;  // Of those that the default method misses.
  for (std::uint64_t seed = 0; left > 0 && seed < 40; ++seed) {
    const Layout layout = all_layouts.at(size_of(PETSC_COMM_WORLD) % 3);
    const auto target = [seed](PetscInt i) { return 2 * noise(100 * seed + i); };
    const Handle<Vec> x = make_vector(2 * discs, target, layout), q = copy_of(x);
    const Handle<Vec> y = make_vector(std::vector<double>(rows));
    check(VecScale(q, -1));
    const auto identity = [](PetscInt i, PetscInt j) { return i == j; };
    const auto slopes = [&](Vec at, Mat matrix) {
      const std::vector<double> all = gather(at);
      for (PetscInt row = first_index(y); row < first_index(y) + local_size(y); ++row)
        for (const int k : {0, 1, 2, 3})
          check(MatSetValue(matrix, row, pairs[row][k / 2] + k % 2,
                            (k < 2 ? -2 : 2) * offset(all, row, k % 2), INSERT_VALUES));
    };
    Triplets pattern;
    for (PetscInt row = first_index(y); row < first_index(y) + local_size(y); ++row)
      for (const int k : {0, 1, 2, 3}) pattern.add(row, pairs[row][k / 2] + k % 2, 1);
    const Problem problem(Operator::affine(make_matrix(2 * discs, identity, layout), q),
                          Set::whole_space().subject_to(overlaps, matrix_of(pattern, y, x), slopes,
                                                        matrix_of(Triplets(), x, x), nullptr, y));
    if (solve(problem, copy_of(x), "-are_disable fallback -are_max_it 40").converged()) continue;
    --left;
    check(VecSet(y, 0));
    ASSERT_TRUE(solve(problem, x).converged()) << "seed " << seed;
    const std::vector<double> all = gather(x), pressures = gather(y);
    std::vector<double> forces(all.size());
    for (PetscInt row = 0; row < rows; ++row) {
      const double gap = std::hypot(offset(all, row, 0), offset(all, row, 1)) - 1;
      EXPECT_NEAR(std::min(gap, pressures[row]), 0, 1e-8);
      for (const int k : {0, 1, 2, 3})
        forces[pairs[row][k / 2] + k % 2] +=
            (k < 2 ? 2 : -2) * pressures[row] * offset(all, row, k % 2);
    }
    for (PetscInt i = 0; i < 2 * discs; ++i) EXPECT_NEAR(all[i] - target(i), forces[i], 1e-8);
  }
  EXPECT_EQ(left, 0);
}

TEST(Fallback, MovesOffAStartAtWhichFIsUndefined) {
  const Formula market = [](const Numbers& x) {
    return Numbers{x[0] - 8.0 / (x[0] * x[0]), std::log(x[1]) + x[0] - 2.0};
  };
  const Problem problem(operator_of(market, 2), Set::uniform_box(0));
  const Handle<Vec> x = make_vector({0, 0});
  EXPECT_EQ(solve(problem, x, "-are_disable fallback").reason, Reason::function_not_finite);
  EXPECT_TRUE(solve(problem, x).converged());
  EXPECT_LT(max_difference(x, make_vector({2, 1})), 1e-8);
}

TEST(Fallback, AFadingRowIsNoSolution) {
  // A firm's marginal loss under an exponential demand. Beyond 3 it fades, and beyond 746 it is 0.
  const Formula pricing = [](const Numbers& x) {
    return Numbers{(x[0] - 2.0) * std::exp(-x[0]), x[1] - 1.0};
  };
  const Problem problem(operator_of(pricing, 2), Set::uniform_box(0));
  for (const double start : {3.0001, 3.001, 4.0, 12.0}) {
    const Handle<Vec> x = make_vector({start, 3});
    EXPECT_TRUE(solve(problem, x).converged()) << start;
    EXPECT_LT(max_difference(x, make_vector({2, 1})), 1e-7) << start;
  }
}

TEST(Fallback, AFlatPartOfARowIsASolution) {
  const Formula saturated = [](const Numbers& x) {
    return Numbers{x[0].real() < 500 ? (x[0] - 500.0) * std::sqrt(x[0]) : 0, x[1] - 1.0};
  };
  const Handle<Vec> x = make_vector({1, 3});
  EXPECT_TRUE(solve(Problem(operator_of(saturated, 2), Set::uniform_box(1)), x).converged());
  EXPECT_GT(gather(x)[0], 499.999);
}

TEST(Fallback, RestartsAreCountedAndLimited) {
  const Formula rootless = [](const Numbers& x) { return Numbers{x[0] * x[0] + 1.0}; };
  for (const int limit : {0, 2}) {
    Solver solver(Problem(operator_of(rootless, 1)));
    solver.set_option("max_restarts", std::to_string(limit));
    solver.set_option("max_it", "80");
    int restarts = 0;
    solver.add_monitor([&](const Iterate& at) { restarts += std::string(at.step) == "restart"; });
    const Result result = solver.solve(make_vector(std::vector<double>{-2}));
    EXPECT_EQ(restarts, limit);
    EXPECT_EQ(result.reason, Reason::not_monotone);
    EXPECT_EQ(result.message.rfind("no solution was found", 0), 0) << result.message;
  }
}

TEST(Fallback, CostsAMonotoneProblemNothingEvenOnAPlateau) {
  // It has no solution, since the first row stays above 0.4.
  const Formula saturating = [](const Numbers& x) {
    return Numbers{std::atan(x[0]) + 2.0, x[1] * x[1] * x[1] + x[2] - 1.0, -x[1] + 3.0};
  };
  const Problem problem(operator_of(saturating, 3));
  const Result with = solve(problem, make_vector({1, 1, 1}), "-are_max_it 40");
  const Result without =
      solve(problem, make_vector({1, 1, 1}), "-are_max_it 40 -are_disable fallback");
  EXPECT_GT(with.iterations, 10);
  EXPECT_EQ(with.function_evaluations, without.function_evaluations);
  EXPECT_EQ(with.factorizations, without.factorizations);
  EXPECT_EQ(with.residual, without.residual);
}

/// Runs one stage alone, and returns the best point that it finds.
template <class Stage, class... Arguments>
std::vector<double> best_of(const Formula& formula, const std::vector<double>& start,
                            const std::vector<double>& lower, const std::vector<double>& upper,
                            Arguments... arguments) {
  const Handle<Vec> x = make_vector(start);
  const Operator function = operator_of(formula, global_size(x));
  Box box(x, make_vector(lower), make_vector(upper));
  Handle<KSP> ksp;
  check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
  LinearSolver linear(ksp);
  Counts counts;
  linear.begin_solve(x, counts);
  Candidates candidates(Access::mapping(function), box, x, counts);
  Stage stage({candidates, box, linear}, fallback::Point::copy(x, candidates.best_value()),
              arguments...);
  for (int steps = 0; steps < 100 && candidates.best_residual() > 1e-10 && stage.step();) ++steps;
  return gather(candidates.best_point());
}

TEST(Stages, EachHandlesEveryKindOfBound) {
  const std::vector<double> lower{0, -none, -1, -1, -1, 2, -none};
  const std::vector<double> upper{none, 3, 1, 1, 1, 2, none};
  const std::vector<double> solution{0, 3, -1, 1, 0.5, 2, -4}, force{2, -1, 3, -2, 0, 7, 0};
  const Formula planted = [&](const Numbers& x) {
    Numbers f(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) {
      const auto own = x[i] - solution[i], next = x[(i + 1) % 7] - solution[(i + 1) % 7];
      f[i] = force[i] + own + 0.1 * own * own * own + 0.5 * next;
    }
    return f;
  };
  const std::vector<double> start{2, 0, 1, -1, -1, 2, 0};
  using namespace fallback;
  using Variant = DampedNewton::Variant;
  for (const std::vector<double>& found :
       {best_of<DampedNewton>(planted, start, lower, upper, Variant{false, false, 1, 6}),
        best_of<DampedNewton>(planted, start, lower, upper, Variant{true, true, 5, 6}),
        best_of<Homotopy>(planted, start, lower, upper, 0.1, 0.1, 0),
        best_of<Flow>(planted, start, lower, upper, 25)})
    for (std::size_t i = 0; i < found.size(); ++i) EXPECT_NEAR(found[i], solution[i], 1e-8) << i;
}

TEST(Stages, TheHomotopyAndTheFlowLeaveALocalMinimumOfTheResidual) {
  using namespace fallback;
  const double solution = 1 + std::sqrt(1.01);
  EXPECT_LT(best_of<DampedNewton>(billups, {0}, {0}, {none},
                                  DampedNewton::Variant{false, false, 1, 6})[0],
            0.1);
  EXPECT_NEAR(best_of<Homotopy>(billups, {0}, {0}, {none}, 10.0, 0.1, 0)[0], solution, 1e-8);
  EXPECT_NEAR(best_of<Flow>(billups, {0}, {0}, {none}, 50)[0], solution, 1e-8);
}

TEST(Evidence, MinorsConvictNoMonotoneMatrixInAnyUnits) {
  constexpr PetscInt n = 9;
  const auto unit = [](PetscInt i) { return std::pow(10, 12 * noise(i) - 6); };
  const Handle<Vec> lower = make_vector(n, [](PetscInt) { return 0; });
  const Handle<Vec> upper = make_vector(n, [](PetscInt i) { return i == 0 ? 0 : none; });
  // Singular, with a skew part. Row and column 0 belong to a fixed variable.
  const auto monotone = [&](PetscInt i, PetscInt j) {
    const double skew = noise(i * n + j) - noise(j * n + i);
    return i * j == 0 ? -5 : (skew + (i < 5 && j < 5 ? 1 : 0)) * unit(i) * unit(j);
  };
  EXPECT_FALSE(fallback::has_negative_minor(make_matrix(n, monotone), lower, upper));
  const auto spoilt = [](PetscInt i, PetscInt j) {
    return i == j ? 1 : i == 1 && j == 8 ? 2.1 : 0;
  };
  EXPECT_TRUE(fallback::has_negative_minor(make_matrix(n, spoilt), lower, upper));
}

TEST(Mistakes, AnInfeasibleMarketIsNotBlamedOnMonotonicity) {
  // Demand stays above 70, and the capacity is 60.
  const Formula market = [](const Numbers& x) {
    const auto output = x[0], rent = x[1], price = x[2];
    return Numbers{20.0 + rent - price, 60.0 - output, output - 70.0 - 9.0 / (1.0 + price),
                   x[3] - 2.0};
  };
  const Problem problem(operator_of(market, 4, Layout::first_rank_empty), Set::uniform_box(0));
  Result result =
      solve(problem, make_vector({1, 1, 1, 1}, Layout::first_rank_empty), "-are_max_it 60");
  EXPECT_EQ(result.reason, Reason::stalled);
  EXPECT_NE(result.message.find("infeasible, since some conditions fall short by 10 "),
            std::string::npos)
      << result.message;
  EXPECT_EQ(result.message.find("monotone"), std::string::npos) << result.message;
  std::sort(result.culprits.begin(), result.culprits.end());
  EXPECT_EQ(result.culprits, (std::vector<PetscInt>{1, 2}));
}

TEST(Mistakes, PricesThatDriftForWantOfANumeraireAreNamed) {
  // Two prices, an income with a gift from nowhere, and a quantity.
  const Formula exchange = [](const Numbers& x) {
    return Numbers{1.0 - x[2] / 2.0 / x[0], x[3] - x[2] / 2.0 / x[1],
                   x[2] - x[0] - x[3] * x[1] - 0.01, x[3] - 2.0};
  };
  Solver solver(Problem(operator_of(exchange, 4), Set::uniform_box(0)));
  solver.set_option("max_it", "100");
  Result result = solver.solve(make_vector({1, 1, 1, 1}));
  EXPECT_EQ(result.reason, Reason::diverged);
  EXPECT_NE(result.message.find("numeraire"), std::string::npos) << result.message;
  std::sort(result.culprits.begin(), result.culprits.end());
  EXPECT_EQ(result.culprits, (std::vector<PetscInt>{0, 1, 2}));
}

TEST(Mistakes, PricesThatCanBeScaledAtASolutionAreNamed) {
  for (const double fee : {0.0, 1.0}) {  // A fee in money ties the prices down.
    const Formula exchange = [fee](const Numbers& x) {
      return Numbers{1.0 - x[2] / 2.0 / x[0], x[3] - x[2] / 2.0 / x[1],
                     x[2] - (1 - fee / 2) * (x[0] + x[3] * x[1]) - fee, x[3] - 2.0};
    };
    const Problem problem(operator_of(exchange, 4, Layout::first_rank_empty), Set::uniform_box(0));
    Result result = solve(problem, make_vector({1, 1, 1, 1}, Layout::first_rank_empty));
    ASSERT_TRUE(result.converged());
    std::sort(result.culprits.begin(), result.culprits.end());
    EXPECT_EQ(result.culprits,
              (fee == 0 ? std::vector<PetscInt>{0, 1, 2} : std::vector<PetscInt>{}));
    EXPECT_EQ(result.message.find("not isolated") != std::string::npos, fee == 0);
  }
}

TEST(WrongJacobian, AMissingColumnIsNamed) {
  constexpr PetscInt n = 11;
  const auto entry = [](PetscInt i, PetscInt j) { return i == j ? 3 : -(std::abs(i - j) == 1); };
  const Handle<Mat> matrix = make_matrix(n, entry);
  const Operator function(
      [&](Vec x, Vec f) {
        check(MatMult(matrix, x, f));
        check(VecShift(f, -1));
      },
      make_matrix(n, [&](PetscInt i, PetscInt j) { return j == 7 ? 0 : entry(i, j); }),
      [](Vec, Mat) {});
  const Result result = solve(Problem(function), make_vector(n, noise), "-are_max_it 30");
  EXPECT_NE(result.message.find("a column is missing"), std::string::npos) << result.message;
  EXPECT_NE(result.message.find("variable of index 7 "), std::string::npos) << result.message;
}

}  // namespace
}  // namespace arevi::test
