// The default method on seeded problems, judged by the generator's own residual.
//
//   test_planted                                 a few hundred seeds
//   test_planted -seeds 0,10000                  from the first up to, not including, the second
//   test_planted --gtest_filter=*.Cones          balls and cones alone; *.Boxes for boxes
//   test_planted -seeds 17 -are_monitor          one seed; any -are_* or -ksp_* option applies
#include <gtest/gtest.h>

#include <array>
#include <map>
#include <optional>
#include <utility>

#include "arevi/arevi.hpp"
#include "petsc/noise.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"
#include "planted/posed.hpp"
#include "support/distributed.hpp"

namespace arevi::test {
namespace {

using Vector = PlantedProblem::Vector;

/// Returns the answer too.
std::pair<Result, Vector> solve(const PlantedProblem& problem, Layout layout, int wrong_row = -1) {
  Solver solver(Problem(operator_of(problem, layout, wrong_row), set_of(problem, layout)));
  solver.set_from_options();
  const Handle<Vec> x = make_vector(problem.start, layout);
  Result result = solver.solve(x);
  return {std::move(result), whole(x)};
}

enum class Grade { solved, solved_to_rounding, unsolved, falsely_converged, falsely_accused };

/// The most that the residual at x may be. Far out, rounding can make the computed one zero.
double worst_residual(const PlantedProblem& problem, const Vector& x) {
  return std::max(problem.residual(x), problem.rounding(x));
}

/// Only the rounding at the planted solution is forgiven, since that at x grows with x.
Grade grade(const PlantedProblem& problem, const Vector& x, const Result& result, double rtol) {
  const double residual = problem.residual(x), rounding = problem.rounding(problem.solution);
  if (result.converged()) {
    const Vector start = problem.project(problem.start);
    const double at_start = problem.residual(start);
    // The second bound is one that no start can loosen. A start that is a solution may be kept.
    const double allowed = at_start <= problem.rounding(start)
                               ? at_start
                               : rtol * std::min(at_start, 1e4 * problem.typical_value());
    const bool honest = problem.contains(x) &&
                        residual <= 1e-50 + 1.001 * allowed + 10 * rounding &&
                        worst_residual(problem, x) <= 1e-4 * problem.typical_value();
    return honest ? Grade::solved : Grade::falsely_converged;
  }
  if (result.reason == Reason::no_solution || result.reason == Reason::not_monotone ||
      result.reason == Reason::wrong_jacobian)
    return Grade::falsely_accused;
  const bool attained = result.reason == Reason::accuracy_limit && residual <= 10 * rounding;
  return attained ? Grade::solved_to_rounding : Grade::unsolved;
}

struct Outcome {
  Grade grade;
  Result result;
};

/// Prints a line unless the problem is solved.
Outcome run(Family family, PetscInt seed, bool verbose) {
  const PlantedProblem problem(seed, family);
  const Layout layout = seed % 8 < 3 ? all_layouts.at(seed % 8) : Layout::even;
  const auto [result, answer] = solve(problem, layout);
  PetscReal rtol = 1e-8;
  check(PetscOptionsGetReal(nullptr, nullptr, "-are_rtol", &rtol, nullptr));
  const Grade earned = grade(problem, answer, result, rtol);
  if (verbose || earned > Grade::solved_to_rounding) {
    constexpr std::array names{"solved", "solved to rounding", "UNSOLVED", "FALSELY CONVERGED",
                               "FALSELY ACCUSED"};
    check(PetscPrintf(PETSC_COMM_WORLD,
                      "seed %" PetscInt_FMT " %s: %s after %" PetscInt_FMT
                      ", residual %.1e (start %.1e, typical %.1e, rounding %.1e): %s\n",
                      seed, names.at(static_cast<std::size_t>(earned)), to_string(result.reason),
                      result.iterations, problem.residual(answer), result.initial_residual,
                      problem.typical_value(), problem.rounding(answer), problem.traits.c_str()));
  }
  return {earned, result};
}

/// From -seeds. By default each number of ranks gets seeds of its own, and more ranks get fewer
/// than `count`. The method's constants are chosen on seeds below 50,000, so the tests use none.
std::array<PetscInt, 2> seed_range(PetscInt count) {
  std::array<PetscInt, 2> range{};
  PetscInt given = 2;
  check(PetscOptionsGetIntArray(nullptr, nullptr, "-seeds", range.data(), &given, nullptr));
  if (given == 2) return range;
  if (given == 1) return {range[0], range[0] + 1};
  const int ranks = size_of(PETSC_COMM_WORLD);
  const PetscInt first = 50'000 + 1000 * (ranks - 1);
  return {first, first + count / (ranks == 1 ? 1 : ranks == 2 ? 5 : 15)};
}

void expect_solved_with_no_false_verdict(Family family, PetscInt default_count,
                                         PetscInt one_miss_in) {
  const auto [first, end] = seed_range(default_count);
  const PetscInt total = end - first;
  ASSERT_GT(total, 0);
  std::map<Grade, int> count;
  double factorizations = 0;
  for (PetscInt seed = first; seed < end; ++seed) {
    const Outcome outcome = run(family, seed, total == 1);
    ++count[outcome.grade];
    factorizations += static_cast<double>(outcome.result.factorizations);
  }
  check(PetscPrintf(PETSC_COMM_WORLD,
                    "%" PetscInt_FMT " problems: %d solved, %d more to rounding, %d unsolved, %d "
                    "falsely converged, %d falsely accused; %.1f factorisations on average\n",
                    total, count[Grade::solved], count[Grade::solved_to_rounding],
                    count[Grade::unsolved], count[Grade::falsely_converged],
                    count[Grade::falsely_accused], factorizations / static_cast<double>(total)));
  EXPECT_EQ(count[Grade::falsely_converged], 0);
  EXPECT_EQ(count[Grade::falsely_accused], 0);
  EXPECT_LE(count[Grade::unsolved], total / one_miss_in);
}

TEST(Planted, Boxes) { expect_solved_with_no_false_verdict(Family::boxes, 300, 1000); }

TEST(Planted, Cones) { expect_solved_with_no_false_verdict(Family::cones, 300, 200); }

/// The same problem, in the units in which it was drawn, where its data are about 1.
PlantedProblem as_drawn(PlantedProblem problem) {
  Vector of_variables = problem.unit, of_rows = problem.row_unit;
  for (Vector* factors : {&of_variables, &of_rows})
    for (double& factor : *factors) factor = 1 / factor;
  problem.change_units(of_variables, of_rows);
  return problem;
}

/// Gives each variable a unit within 1e±8. A row gets one of its own, or the inverse of that.
PlantedProblem in_random_units(PlantedProblem problem, std::uint64_t seed, bool stays_monotone) {
  std::uint64_t draws = ~(seed << 24U);
  const auto factor = [&] { return std::pow(10, 16 * noise(draws++) - 8); };
  Vector of_variables, of_rows;
  for (int i = 0; i < problem.size(); ++i) {
    of_variables.push_back(factor());
    of_rows.push_back(stays_monotone ? 1 / of_variables.back() : factor());
  }
  for (const Block& block : problem.blocks)
    for (const int i : block.indices)
      for (Vector* factors : {&of_variables, &of_rows})
        (*factors)[i] = (*factors)[block.indices[0]];
  problem.change_units(of_variables, of_rows);
  return problem;
}

/// Judges the answer in the units in which the problem was drawn. Returns whether it is a success.
bool solves_in_random_units(Family family, bool stays_monotone, PetscInt seed) {
  const PlantedProblem drawn = as_drawn(PlantedProblem(seed, family));
  const PlantedProblem posed = in_random_units(drawn, seed, stays_monotone);
  SCOPED_TRACE(text("seed ", seed, ": ", drawn.traits));
  auto [result, x] = solve(posed, all_layouts.at(seed % 3));
  EXPECT_NE(result.reason, Reason::no_solution);
  for (int i = 0; i < posed.size(); ++i) x[i] /= posed.unit[i];
  if (result.converged()) {
    EXPECT_LE(worst_residual(drawn, x), 1e-5 * drawn.typical_value());
  } else {
    check(PetscPrintf(PETSC_COMM_WORLD, "seed %" PetscInt_FMT " UNSOLVED: %s, residual %.1e: %s\n",
                      seed, to_string(result.reason), worst_residual(drawn, x),
                      drawn.traits.c_str()));
  }
  return result.converged();
}

void expect_right_in_any_units(Family family, bool stays_monotone, PetscInt one_miss_in) {
  const auto [first, end] = seed_range(100);
  PetscInt unsolved = 0;
  for (PetscInt seed = first; seed < end; ++seed)
    unsolved += solves_in_random_units(family, stays_monotone, seed) ? 0 : 1;
  check(PetscPrintf(PETSC_COMM_WORLD, "%" PetscInt_FMT " of %" PetscInt_FMT " unsolved\n", unsolved,
                    end - first));
  EXPECT_LE(unsolved, 1 + (end - first) / one_miss_in);
}

TEST(Units, OfVariablesOnBoxes) { expect_right_in_any_units(Family::boxes, true, 100); }

TEST(Units, OfVariablesOnCones) { expect_right_in_any_units(Family::cones, true, 100); }

TEST(Units, OfVariablesAndRowsApart) { expect_right_in_any_units(Family::boxes, false, 10); }

TEST(Units, AResidualThatRoundingMakesZeroLoosensNothing) {
  EXPECT_TRUE(solves_in_random_units(Family::cones, true, 79'783));
}

TEST(Units, AHeadThatNoForceActsOnComesBackFromAfar) {
  for (const PetscInt seed : {705'427, 706'194, 706'267})
    EXPECT_TRUE(solves_in_random_units(Family::cones, true, seed));
}

TEST(Units, ALoadThatAHugePointHidesIsSolvedFor) {
  for (const PetscInt seed : {74'260, 77'769, 507'011, 508'653})
    EXPECT_TRUE(solves_in_random_units(Family::boxes, false, seed));
}

/// Solves problems with a mistake until enough have failed, and counts those that it explains.
void expect_mostly_explained(const std::function<std::optional<bool>(PlantedProblem&)>& explains) {
  const int wanted = size_of(PETSC_COMM_WORLD) == 1 ? 16 : 4;
  const PetscInt first = seed_range(0)[0];
  int failures = 0, explained = 0;
  for (PetscInt seed = first; failures < wanted && seed < first + 40 * wanted; ++seed) {
    PlantedProblem problem(seed);
    SCOPED_TRACE(text("seed ", seed, ": ", problem.traits));
    const std::optional<bool> verdict = explains(problem);
    failures += verdict.has_value();
    explained += verdict.value_or(false);
  }
  check(PetscPrintf(PETSC_COMM_WORLD, "%d of %d failures explained\n", explained, failures));
  EXPECT_EQ(failures, wanted);
  EXPECT_GE(explained, wanted * 3 / 4);
}

bool has_failed(const Result& result) {
  return !result.converged() && result.reason != Reason::accuracy_limit;
}

TEST(Mistakes, AWrongRowOfTheJacobianIsNamed) {
  expect_mostly_explained([](const PlantedProblem& problem) -> std::optional<bool> {
    const int row = problem.size() / 2;
    const Result result = solve(problem, Layout::even, row).first;
    if (!has_failed(result)) return std::nullopt;
    EXPECT_NE(result.reason, Reason::not_monotone);
    EXPECT_NE(result.reason, Reason::no_solution);
    if (result.reason != Reason::wrong_jacobian) return false;
    EXPECT_EQ(result.culprits, std::vector<PetscInt>{row});
    return true;
  });
}

TEST(Mistakes, AWrongSignIsPointedOut) {
  expect_mostly_explained([](PlantedProblem& problem) -> std::optional<bool> {
    for (auto& entry : problem.matrix) entry.value = -entry.value;
    for (double& entry : problem.offset) entry = -entry;
    for (double& entry : problem.row_unit) entry = -entry;
    const Result result = solve(problem, Layout::even).first;
    if (!has_failed(result)) return std::nullopt;
    EXPECT_NE(result.reason, Reason::wrong_jacobian);
    // A skew F stays monotone, and loses its solution instead.
    return result.message.find("check the sign") != std::string::npos ||
           result.reason == Reason::no_solution;
  });
}

TEST(Generator, PlantsASolutionOfAMonotoneProblem) {
  for (std::uint64_t seed = 0; seed < 400; ++seed) {
    const PlantedProblem problem(seed, seed < 200 ? Family::boxes : Family::cones);
    SCOPED_TRACE(text("seed ", seed, ": ", problem.traits));
    EXPECT_TRUE(problem.contains(problem.solution));
    const double allowed = problem.blocks.empty() ? 1e-12 * problem.typical_value()
                                                  : 10 * problem.rounding(problem.solution);
    EXPECT_LE(problem.residual(problem.solution), allowed);

    const Vector a = problem.value(problem.start), b = problem.value(problem.solution);
    double product = 0, size = 0;
    for (int i = 0; i < problem.size(); ++i) {
      product += (a[i] - b[i]) * (problem.start[i] - problem.solution[i]);
      size += (std::abs(a[i]) + std::abs(b[i])) * std::abs(problem.start[i] - problem.solution[i]);
    }
    EXPECT_GE(product, -1e-10 * size);
  }
}

}  // namespace
}  // namespace arevi::test
