// Polynomials within bounds and a linear row, whose minima are known or found on a grid.
#include "objective/minimise.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "arevi/solver.hpp"
#include "petsc/matrix.hpp"
#include "petsc/triplets.hpp"
#include "petsc/vector.hpp"
#include "support/distributed.hpp"

namespace arevi::test {
namespace {

using Numbers = std::vector<double>;

struct Monomial {
  double coefficient;
  std::vector<int> factors;  ///< Indices of variables, which may repeat.
};
using Polynomial = std::vector<Monomial>;

double value_of(const Polynomial& p, const Numbers& x) {
  double total = 0;
  for (const auto& [coefficient, factors] : p) {
    double term = coefficient;
    for (const int i : factors) term *= x[i];
    total += term;
  }
  return total;
}

Polynomial derivative_of(const Polynomial& p, PetscInt variable) {
  Polynomial derivative;
  for (const Monomial& term : p) {
    for (std::size_t k = 0; k < term.factors.size(); ++k) {
      if (term.factors[k] != variable) continue;
      std::vector<int>& factors = derivative.emplace_back(term).factors;
      factors.erase(factors.begin() + static_cast<std::ptrdiff_t>(k));
    }
  }
  return derivative;
}

/// Minimise f(x) within bounds, and with row·x ≤ limit if there is a row. The solver sees the
/// variables as units∘x.
struct Example {
  Polynomial f;
  Numbers lower, upper, start;
  Numbers row = {};
  double limit = 0;
  Numbers units = Numbers(start.size(), 1);

  bool admits(const Numbers& x, double tolerance = 0) const {
    for (std::size_t i = 0; i < x.size(); ++i)
      if (x[i] < lower[i] - tolerance || x[i] > upper[i] + tolerance) return false;
    return std::inner_product(row.begin(), row.end(), x.begin(), 0.0) <= limit + tolerance;
  }
};

struct Outcome {
  Result result;
  Numbers x;
  double objective = 0;
  int objective_evaluations = 0, steps_downhill = 0;
};

Set set_of(const Example& example, Vec x, Layout layout) {
  const auto in_units = [&](const Numbers& v) {
    return make_vector(
        global_size(x), [&](PetscInt i) { return v[i] * example.units[i]; }, layout);
  };
  Set box = Set::box(in_units(example.lower), in_units(example.upper));
  if (example.row.empty()) return box;
  const Handle<Vec> limit = make_vector({example.limit}, layout);
  Triplets entries;
  for (PetscInt j = 0; local_size(limit) > 0 && j < global_size(x); ++j)
    entries.add(0, j, example.row[j] / example.units[j]);
  return box.subject_to(matrix_of(entries, limit, x), nullptr, limit, vector_like(limit));
}

Outcome minimise(const Example& example, Layout layout = Layout::even,
                 Reason supervisors = Reason::iterating) {
  const auto size = static_cast<PetscInt>(example.start.size());
  const Numbers& units = example.units;
  const auto point_at = [&](Vec v) {
    Numbers point = gather(v);
    for (PetscInt i = 0; i < size; ++i) point[i] /= units[i];
    return point;
  };
  const auto gradient = [&](Vec v, Vec g) {
    const Numbers point = point_at(v);
    PetscInt i = first_index(g);
    for (double& entry : WriteView(g))
      entry = value_of(derivative_of(example.f, i), point) / units[i], ++i;
  };
  const auto hessian = [&](Vec v, Mat matrix) {
    const Numbers point = point_at(v);
    for (PetscInt i = first_index(v); i < first_index(v) + local_size(v); ++i) {
      for (PetscInt j = 0; j < size; ++j) {
        const double entry = value_of(derivative_of(derivative_of(example.f, i), j), point);
        check(MatSetValue(matrix, i, j, entry / units[i] / units[j], INSERT_VALUES));
      }
    }
    assemble_matrix(matrix);
  };
  const Handle<Vec> x = make_vector(
      size, [&](PetscInt i) { return example.start[i] * units[i]; }, layout);
  const Handle<Mat> full = make_matrix(
      size, [](PetscInt, PetscInt) { return 1; }, layout);
  const Problem conditions(Operator(gradient, full, hessian), set_of(example, x, layout));

  Outcome outcome;
  const auto objective = [&](Vec v) {
    ++outcome.objective_evaluations;
    return value_of(example.f, point_at(v));
  };
  const auto supervise = [&](const Counts&) {
    ++outcome.steps_downhill;
    return supervisors;
  };
  Solver solver(conditions);
  outcome.result = objective::minimise(
      {conditions, objective}, x, [&](Vec start) { return solver.solve(start); }, supervise);
  outcome.x = point_at(x);
  outcome.objective = value_of(example.f, outcome.x);
  return outcome;
}

void expect_minimum(const Example& example, double least, Layout layout = Layout::even) {
  const Outcome outcome = minimise(example, layout);
  EXPECT_TRUE(outcome.result.converged()) << outcome.result.message;
  EXPECT_NEAR(outcome.objective, least, 1e-7);
}

const Polynomial double_well{{1, {0, 0, 0, 0}}, {-2, {0, 0}}};
constexpr double none = HUGE_VAL;

TEST(Minimise, DoesNotClimbToAMaximumNorStayThere) {
  for (const double start : {0.3, 0.0}) expect_minimum({double_well, {-none}, {none}, {start}}, -1);
}

TEST(Minimise, ReturnsToAStartThatIsLowerThanAnotherMinimum) {
  // The first solve is made to land in the higher of two wells.
  const Polynomial tilted{{1, {0, 0, 0, 0}}, {-2, {0, 0}}, {-1.2, {0}}};
  const Problem conditions(Operator(PETSC_COMM_WORLD, [&](Vec v, Vec g) {
    const double slope = value_of(derivative_of(tilted, 0), gather(v));
    for (double& entry : WriteView(g)) entry = slope;
  }));
  Solver solver(conditions);
  bool is_first = true;
  const auto solve = [&](Vec v) {
    if (std::exchange(is_first, false)) check(VecSet(v, -0.9));
    return solver.solve(v);
  };
  const Handle<Vec> x = make_vector({0.9});
  const Result result =
      objective::minimise({conditions, [&](Vec v) { return value_of(tilted, gather(v)); }}, x,
                          solve, [](const Counts&) { return Reason::iterating; });
  EXPECT_TRUE(result.converged());
  EXPECT_GT(gather(x)[0], 1);
}

TEST(Minimise, LeavesDegenerateBoundsOnlyInwards) {
  // The least eigenvector, (1, −1, 0), points out of the orthant with either sign.
  Example example{{{4, {0, 1}}, {1, {0, 0}}, {1, {1, 1}}}, {0, 0, 0}, {1, 1, 1}, {0, 0, 0}};
  const Outcome copositive = minimise(example);
  EXPECT_TRUE(copositive.result.converged());
  EXPECT_EQ(copositive.steps_downhill, 0);
  example.f.push_back({-1e-3, {2, 2}});
  for (const Layout layout : all_layouts) expect_minimum(example, -1e-3, layout);
}

TEST(Minimise, IgnoresNegativeCurvatureAcrossARowThatBinds) {
  const Outcome outcome = minimise({{{-1, {0, 1}}}, {0, 0}, {9, 9}, {1, 1}, {1, 1}, 2});
  EXPECT_TRUE(outcome.result.converged());
  EXPECT_NEAR(outcome.objective, -1, 1e-12);
  EXPECT_EQ(outcome.steps_downhill, 0);
}

TEST(Minimise, FollowsNegativeCurvatureAlongARowThatBinds) {
  const Polynomial f{{-1, {0, 0}}, {-1, {1, 1}}};
  for (const Layout layout : all_layouts)
    expect_minimum({f, {0, 0}, {9, 9}, {1, 1}, {1, 1}, 2}, -4, layout);
}

TEST(Minimise, ProbesWhereTheCurvatureVanishes) {
  const Polynomial cube{{1, {0, 0, 0}}, {1, {1, 1}}};
  for (const double start : {0.0, 0.7}) expect_minimum({cube, {-1, -1}, {1, 1}, {start, 1}}, -1);
  expect_minimum({cube, {0, -1}, {1, 1}, {0, 0}}, 0);
  expect_minimum({{{-1, {0, 0, 0, 0}}, {100, {1, 1, 1, 1}}}, {-1, -1}, {1, 1}, {0, 0}}, -1);
  // (x − y)² + x³ is flat along no axis.
  const Polynomial valley{{1, {0, 0}}, {-2, {0, 1}}, {1, {1, 1}}, {1, {0, 0, 0}}};
  expect_minimum({valley, {-1, -1}, {1, 1}, {0, 0}}, -1);
  expect_minimum({{{-1, {0, 1, 2}}}, {0, 0, 0}, {none, none, none}, {0, 0, 0}, {1, 1, 1}, 3}, -1);
}

TEST(Minimise, DoubtsASmallMultiplierAtAFlatPoint) {
  // At the start, x is as near to 1 as rounding can tell, and that presses y on its bound.
  const Polynomial f{{1, {0, 0, 0, 0}}, {-4, {0, 0, 0}}, {6, {0, 0}}, {-4, {0}},
                     {1, {0, 1}},       {-1, {1}},       {-1, {1, 1}}};
  const Outcome outcome = minimise({f, {0, 0}, {2, 1}, {1 + 1e-6, 0}});
  EXPECT_TRUE(outcome.result.converged());
  EXPECT_NEAR(outcome.x[1], 1, 1e-9);
}

TEST(Minimise, FailsIfTheObjectiveFallsForEver) {
  EXPECT_EQ(minimise({{{1, {0, 0, 0}}}, {-none}, {none}, {0}}).result.reason, Reason::diverged);
}

TEST(Minimise, FailsIfTheDescentIsStopped) {
  const Outcome outcome =
      minimise({double_well, {-none}, {none}, {0}}, Layout::even, Reason::max_time);
  EXPECT_EQ(outcome.result.reason, Reason::max_time);
  EXPECT_EQ(outcome.steps_downhill, 1);
}

TEST(Minimise, TakesThreeValuesOfAConvexObjective) {
  const Polynomial f{{1, {0, 0}}, {1.9, {0, 1}}, {1, {1, 1}}, {1, {0, 0, 0, 0}}, {-3, {1}}};
  const Outcome outcome = minimise({f, {-9, -9}, {9, 9}, {1, 1}});
  EXPECT_TRUE(outcome.result.converged());
  EXPECT_EQ(outcome.objective_evaluations, 3);
}

/// Of one degree and in three variables, so that 0 is stationary. Some bounds and the row meet
/// there.
Example random_example(unsigned seed) {
  std::mt19937 generator(seed);
  const auto uniform = [&](double from, double to) {
    return from + (to - from) * static_cast<double>(generator()) / 0x1p32;
  };
  Example example{{}, {}, {}, Numbers(3)};
  for (int term = 0; term < 5; ++term) {
    std::vector<int> factors(2 + seed % 3);
    for (int& i : factors) i = static_cast<int>(generator() % 3);
    example.f.push_back({uniform(-1, 1), factors});
  }
  for (int i = 0; i < 3; ++i) {
    example.lower.push_back(uniform(0, 1) < 0.5 ? 0 : uniform(-2, -1));
    example.upper.push_back(uniform(1, 2));
    example.units[i] = std::pow(10, uniform(-3, 3));
    if (seed % 4 == 3) example.start[i] = uniform(0, 0.5);
    if (seed % 2 == 0) example.row.push_back(uniform(-1, 1));
  }
  return example;
}

double least_on_grid(const Example& example, const Numbers& centre) {
  constexpr int side = 9;
  constexpr double spacing = 1e-3;
  double least = HUGE_VAL;
  for (int node = 0; node < side * side * side; ++node) {
    Numbers x = centre;
    for (int i = 0, rest = node; i < 3; ++i, rest /= side) x[i] += spacing * (rest % side - 4);
    if (example.admits(x)) least = std::min(least, value_of(example.f, x));
  }
  return least;
}

TEST(Minimise, GivesOnlyLocalMinimaInAnyUnits) {
  constexpr int count = 36;
  int solved = 0;
  for (unsigned seed = 0; seed < count; ++seed) {
    SCOPED_TRACE(seed);
    const Example example = random_example(seed);
    const Outcome outcome = minimise(example, all_layouts.at(seed / 4 % 3));
    if (!outcome.result.converged()) continue;
    ++solved;
    const double tolerance = 1e-9 * std::abs(outcome.objective) + 1e-14;
    EXPECT_TRUE(example.admits(outcome.x, 1e-9));
    EXPECT_LE(outcome.objective, value_of(example.f, example.start) + tolerance);
    EXPECT_LE(outcome.objective, least_on_grid(example, outcome.x) + tolerance);
  }
  EXPECT_GE(solved, count - 2);
}

}  // namespace
}  // namespace arevi::test
