// Where multipliers are not unique, the least ones come back.
#include <gtest/gtest.h>

#include <string>

#include "arevi/arevi.hpp"
#include "petsc/layout.hpp"
#include "petsc/triplets.hpp"
#include "petsc/vector.hpp"
#include "support/distributed.hpp"

namespace arevi::test {
namespace {

using Numbers = std::vector<double>;

/// To minimise costs·x with 0 ≤ x ≤ capacities and Ax = demands.
struct Market {
  Numbers costs, capacities;
  std::vector<Numbers> rows;
  Numbers demands;

  /// The same market, side by side so many times.
  Market repeated(std::size_t times) const {
    Market all;
    for (std::size_t k = 0; k < times; ++k) {
      for (const Numbers& row : rows) {
        all.rows.emplace_back(times * costs.size());
        for (std::size_t j = 0; j < row.size(); ++j) all.rows.back()[k * row.size() + j] = row[j];
      }
      for (const auto part : {&Market::costs, &Market::capacities, &Market::demands})
        (all.*part).insert((all.*part).end(), (this->*part).begin(), (this->*part).end());
    }
    return all;
  }

  Numbers prices(const std::string& choice, Layout layout) const {
    const Handle<Vec> q = make_vector(costs, layout), x = vector_like(q);
    const Handle<Vec> limits = make_vector(demands), y = vector_like(limits);
    Triplets entries;
    for (PetscInt i = first_index(y); i < first_index(y) + local_size(y); ++i)
      for (PetscInt j = 0; j < global_size(x); ++j)
        if (rows[i][j] != 0) entries.add(i, j, rows[i][j]);
    const Set box = Set::box(vector_like(x), make_vector(capacities, layout));
    const Problem problem(Operator::affine(matrix_of(Triplets(), x, x), q),
                          box.subject_to(matrix_of(entries, y, x), limits, limits, y));
    Solver solver(problem);
    solver.set_option("multipliers", choice);
    const Result result = solver.solve(x);
    EXPECT_TRUE(result.converged() && result.message.empty()) << result.message;
    EXPECT_TRUE(assess(problem, x).is_right);
    return gather(y);
  }

  void expect_prices(const Numbers& expected, const std::string& choice = "auto") const {
    for (const Layout layout : all_layouts) {
      const Numbers found = prices(choice, layout);
      for (std::size_t i = 0; i < found.size(); ++i)
        EXPECT_NEAR(found[i], expected[i % expected.size()], 1e-10) << layout << ", row " << i;
    }
  }
};

const Market two_plants{{20, 40}, {100, 100}, {{1, 1}}, {200}};

TEST(LeastMultipliers, PlantsThatJustMeetTheDemandAreGivenTheCostOfTheDearest) {
  two_plants.expect_prices({40});
  Market{{20, 40, 60}, {100, 100, 100}, {{1, 1, 1}}, {200}}.expect_prices({40});
  EXPECT_GT(two_plants.prices("any", Layout::even).at(0), 41);
}

TEST(LeastMultipliers, LeastMeansNearestToZero) {
  Market{{-20, -40}, {100, 100}, {{1, 1}}, {0}}.expect_prices({-40});
  Market{{20, 40}, {100, 100}, {{1, 1}}, {0}}.expect_prices({0});
}

// Each of two towns has a plant, and the third variable is a line with a toll of 3.
TEST(LeastMultipliers, ALineTiesPricesTogether) {
  const std::vector<Numbers> towns{{1, 0, -1}, {0, 1, 1}};
  Market{{20, 40, 3}, {100, 100, 80}, towns, {50, 150}}.expect_prices({37, 40});
  Market{{45, 40, 3}, {100, 100, 50}, towns, {50, 150}}.expect_prices({45, 48});
  Market{{20, 40, 3}, {200, 200, 50}, towns, {50, 150}}.expect_prices({20, 40});
}

// Any y with y₀ + 2y₁ = 10 will do. The rows do not outnumber their free variables.
TEST(LeastMultipliers, OnRequestAllRowsAreSearched) {
  Market{{10, 10, 10}, {9, 9, 9}, {{1, 1, 1}, {2, 2, 2}}, {6, 12}}.expect_prices({2, 4}, "least");
  two_plants.repeated(60).expect_prices({40}, "least");
}

}  // namespace
}  // namespace arevi::test
