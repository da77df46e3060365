// The Solver class: its options, callbacks and output.
#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "arevi/arevi.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"
#include "support/distributed.hpp"
#include "support/scoped_options.hpp"

namespace arevi::test {
namespace {

bool is_first_rank() { return rank_in(PETSC_COMM_WORLD) == 0; }
bool is_last_rank() { return rank_in(PETSC_COMM_WORLD) == size_of(PETSC_COMM_WORLD) - 1; }

bool contains(const std::string& whole, const std::string& part) {
  return whole.find(part) != std::string::npos;
}

std::string error_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    return error.what();
  }
  return "no error";
}

std::string output_of(const std::function<void()>& work) {
  testing::internal::CaptureStdout();
  work();
  return testing::internal::GetCapturedStdout();
}

/// An LCP on a chain, whose solution is 0 at every third point.
class SolverTest : public testing::TestWithParam<Layout> {
 protected:
  static constexpr PetscInt size = 12;

  SolverTest() { plant(1); }

  void plant(double height) {
    solution = make_vector(
        size, [&](PetscInt i) { return height * static_cast<double>(i % 3); }, GetParam());
    const Handle<Vec> force = make_vector(
        size, [](PetscInt i) { return i % 3 == 0 ? 1 : 0; }, GetParam());
    check(MatMult(matrix, solution, offset));
    check(VecAYPX(offset, -1, force));
  }

  Solver make_solver() const {
    return Solver(Problem(Operator::affine(matrix, offset), Set::uniform_box(0)));
  }

  /// Extra-gradient takes many small steps, whatever becomes of the default method.
  Solver make_slow_solver() const {
    Solver solver = make_solver();
    solver.set_option("order", "1");
    return solver;
  }

  Result solve_from_zero(Solver& solver) const {
    check(VecSet(x, 0));
    return solver.solve(x);
  }

  Handle<Mat> matrix = make_matrix(
      size, [](PetscInt i, PetscInt j) { return i == j       ? 3
                                                : j == i + 1 ? -2
                                                             : 0; }, GetParam());
  Handle<Vec> x = make_vector(std::vector<double>(size), GetParam());
  Handle<Vec> offset = vector_like(x), solution;
};

INSTANTIATE_TEST_SUITE_P(, SolverTest, testing::Values(Layout::even, Layout::first_rank_empty),
                         testing::PrintToStringParamName());

TEST_P(SolverTest, SolvesAgainAfterTheDataOrTheSchemeChange) {
  Solver solver = make_solver();
  double height = 1;
  for (const char* schedule : {"auto", "local", "optimistic", "adaptive"}) {
    plant(++height);
    solver.set_option("schedule", schedule);
    const Result result = solve_from_zero(solver);
    EXPECT_TRUE(result.converged()) << schedule;
    EXPECT_LT(max_difference(x, solution), 1e-6) << schedule;
  }
}

TEST_P(SolverTest, CountsEachSolveFromZeroAndSurvivesAMove) {
  Solver solver = make_slow_solver();
  const Result first = solve_from_zero(solver);
  Solver moved = std::move(solver);
  const Result second = solve_from_zero(moved);
  EXPECT_GT(first.iterations, 10);
  EXPECT_EQ(first.iterations, second.iterations);
  EXPECT_EQ(first.function_evaluations, second.function_evaluations);
}

TEST_P(SolverTest, LeavesASolutionAsItIs) {
  for (const char* schedule : {"auto", "local"}) {
    Solver solver = make_solver();
    solver.set_option("schedule", schedule);
    check(VecCopy(solution, x));
    const Result result = solver.solve(x);
    EXPECT_EQ(result.reason, Reason::converged_atol);
    EXPECT_EQ(result.iterations, 0);
    EXPECT_EQ(max_difference(x, solution), 0);
  }
}

TEST_P(SolverTest, StopsAtTheFirstIterateThatMeetsATolerance) {
  Solver solver = make_slow_solver();
  std::vector<double> residuals;
  solver.add_monitor([&](const Iterate& iterate) { residuals.push_back(iterate.residual); });
  solver.set_tolerances(0, 1e-3);
  EXPECT_EQ(solve_from_zero(solver).reason, Reason::converged_atol);
  EXPECT_LE(residuals.back(), 1e-3);
  EXPECT_GT(residuals.rbegin()[1], 1e-3);
  solver.set_tolerances(1e-2, 0);
  const Result result = solve_from_zero(solver);
  EXPECT_EQ(result.reason, Reason::converged_rtol);
  EXPECT_LE(result.residual, 1e-2 * result.initial_residual);
  EXPECT_GT(residuals.rbegin()[1], 1e-2 * result.initial_residual);
}

TEST_P(SolverTest, ReadsOnlyItsOwnPrefixAndOnlyWhenAsked) {
  const ScopedOptions options("-are_max_it 2 -left_are_max_it 3 -left_ksp_type bcgs");
  Solver plain = make_slow_solver(), left = make_slow_solver(), deaf = make_slow_solver();
  left.set_options_prefix("left_");
  plain.set_from_options();
  left.set_from_options();
  EXPECT_EQ(solve_from_zero(plain).iterations, 2);
  const Result result = solve_from_zero(left);
  EXPECT_EQ(result.iterations, 3);
  EXPECT_EQ(result.reason, Reason::max_iterations);
  EXPECT_TRUE(solve_from_zero(deaf).converged());
  EXPECT_TRUE(has_type(left.ksp(), KSPBCGS));
  EXPECT_FALSE(has_type(plain.ksp(), KSPBCGS));
}

TEST_P(SolverTest, AFirstOrderSchemeGetsMoreIterationsUnlessTold) {
  Solver solver = make_slow_solver();
  solver.set_option("lipschitz", "200");
  const Result result = solve_from_zero(solver);
  EXPECT_TRUE(result.converged());
  EXPECT_GT(result.iterations, 500);
  solver.set_option("max_it", "500");
  EXPECT_EQ(solve_from_zero(solver).iterations, 500);
}

TEST_P(SolverTest, MonitorsSeeTheBestPointInOrder) {
  Solver solver = make_slow_solver();
  PetscInt calls = 0, later_calls = 0;
  double last = HUGE_VAL;
  const Handle<Vec> seen = vector_like(x), f = vector_like(x);
  solver.add_monitor([&](const Iterate& iterate) {
    EXPECT_EQ(iterate.iterations, calls++);
    EXPECT_EQ(iterate.step == std::string("start"), iterate.iterations == 0);
    EXPECT_LE(iterate.residual, std::exchange(last, iterate.residual));
    check(MatMultAdd(matrix, iterate.x, offset, f));
    EXPECT_EQ(max_difference(f, iterate.f), 0);
    check(VecCopy(iterate.x, seen));
  });
  solver.add_monitor([&](const Iterate&) { EXPECT_EQ(++later_calls, calls); });
  const Result result = solve_from_zero(solver);
  EXPECT_EQ(calls, result.iterations + 1);
  EXPECT_EQ(last, result.residual);
  EXPECT_EQ(max_difference(seen, x), 0);
}

TEST_P(SolverTest, OneRankCanStopAll) {
  Solver solver = make_slow_solver();
  if (is_last_rank())
    solver.stop_when([](const Iterate& iterate) { return iterate.iterations == 4; });
  const Result result = solve_from_zero(solver);
  EXPECT_EQ(result.reason, Reason::interrupted);
  EXPECT_EQ(result.iterations, 4);
  solver.stop_when(nullptr);
  EXPECT_TRUE(solve_from_zero(solver).converged());
}

TEST_P(SolverTest, AMonitorThatThrowsOnOneRankLosesNothing) {
  Solver solver = make_slow_solver();
  bool fails = true;
  solver.add_monitor([&](const Iterate& iterate) {
    if (fails && is_last_rank() && iterate.iterations == 20) throw Error("the disk is full");
  });
  EXPECT_EQ(error_of([&] { solve_from_zero(solver); }), "the disk is full");
  EXPECT_LT(max_difference(x, solution), 0.5);
  fails = false;
  EXPECT_TRUE(solve_from_zero(solver).converged());
}

TEST_P(SolverTest, KeepsAnAverageOnlyInThePapersSchemes) {
  Solver solver = make_slow_solver();
  EXPECT_EQ(solver.average(), nullptr);
  solve_from_zero(solver);
  ASSERT_NE(solver.average(), nullptr);
  EXPECT_LT(max_difference(solver.average(), solution), 0.2);
  EXPECT_GT(max_difference(solver.average(), solution), max_difference(x, solution));
  solver.set_option("order", "auto");
  solve_from_zero(solver);
  EXPECT_EQ(solver.average(), nullptr);
}

TEST_P(SolverTest, PrintsWhatIsAskedForOnceAndOtherwiseNothing) {
  Solver solver = make_solver();
  EXPECT_EQ(output_of([&] { solve_from_zero(solver); }), "");
  const ScopedOptions options("-are_monitor -are_view -are_converged_reason -are_check_monotone");
  solver.set_from_options();
  const std::string output = output_of([&] { solve_from_zero(solver); });
  // The symmetric part is tridiag(−1, 3, −1), with the least eigenvalue 3 − 2 cos(π/13).
  for (const char* part : {"   0 ARE residual", "ARE converged (converged_", "set: box",
                           "schedule: adaptive", "KSP Object", "at the start: 1.05811"})
    EXPECT_EQ(contains(output, part), is_first_rank()) << part << "\n" << output;
  EXPECT_FALSE(contains(output, "not monotone"));

  check(MatShift(matrix, -1.1));
  solver.set_option("max_it", "0");
  EXPECT_EQ(contains(output_of([&] { solve_from_zero(solver); }), "so F is not monotone"),
            is_first_rank());
}

TEST_P(SolverTest, WritesEachSolveToTheHistoryWithoutChangingIt) {
  const std::string path =
      std::filesystem::temp_directory_path() / text("arevi_history_", getpid());
  Solver solver = make_slow_solver();
  const Result unrecorded = solve_from_zero(solver);
  solver.set_option("history", path);
  solve_from_zero(solver);
  const Result result = solve_from_zero(solver);
  EXPECT_EQ(result.residual, unrecorded.residual);
  EXPECT_EQ(result.function_evaluations, unrecorded.function_evaluations);
  if (!is_first_rank()) return;

  std::vector<std::string> lines;
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) lines.push_back(line);
  std::filesystem::remove(path);
  ASSERT_EQ(lines.size(), 1 + 2 * (result.iterations + 1U));
  EXPECT_EQ(lines[0].rfind("solve,iteration,seconds,residual,average_residual,shift,step,", 0), 0U);
  std::istringstream last(lines.back());
  std::array<double, 5> numbers{};
  for (double& number : numbers) (last >> number).ignore();
  EXPECT_EQ(numbers[0], 2);
  EXPECT_EQ(numbers[1], result.iterations);
  EXPECT_NEAR(numbers[3] / result.residual, 1, 1e-9);
  EXPECT_GT(numbers[4], result.residual);
}

TEST_P(SolverTest, AHistoryThatCannotBeOpenedIsRefusedBeforeAnyWork) {
  Solver solver = make_solver();
  const std::string path = std::filesystem::temp_directory_path() / "arevi_absent" / "history.csv";
  solver.set_option("history", path);
  check(VecSet(x, -1));
  EXPECT_TRUE(contains(error_of([&] { solver.solve(x); }), "cannot write " + path));
  EXPECT_EQ(gather(x)[0], -1);
}

TEST_P(SolverTest, NamesABadOption) {
  Solver solver = make_solver();
  for (const auto& bad : {std::pair{"rtol", "-1"},
                          {"rtol", "1e-8x"},
                          {"atol", "nan"},
                          {"max_it", "2.5"},
                          {"max_it", "1e30"},
                          {"monitor", "maybe"},
                          {"order", "4"},
                          {"order", "1 2"},
                          {"model", ""},
                          {"schedule", "rest"},
                          {"lipschitz", "inf"},
                          {"history", ""},
                          {"tolerance", "1"}}) {
    const std::string message = error_of([&] { solver.set_option(bad.first, bad.second); });
    EXPECT_TRUE(contains(message, text("-are_", bad.first))) << message;
  }
  EXPECT_TRUE(contains(error_of([&] { solver.set_option("search", "x"); }), "secular bisection"));
  {
    const ScopedOptions options("-are_max_it many");
    EXPECT_TRUE(contains(error_of([&] { solver.set_from_options(); }), "\"many\""));
  }
  EXPECT_TRUE(contains(error_of([&] { solver.set_options_prefix("-a_"); }), "hyphen"));
  EXPECT_TRUE(contains(error_of([&] { solver.set_tolerances(NAN, 0); }), "rtol"));
  EXPECT_TRUE(contains(error_of([&] { solver.add_monitor(nullptr); }), "empty"));
  EXPECT_TRUE(solve_from_zero(solver).converged());
}

TEST_P(SolverTest, NamesABadStart) {
  Solver solver = make_solver();
  const Handle<Vec> longer = make_vector(std::vector<double>(size + 1), GetParam());
  const Handle<Vec> broken = make_vector(
      size, [](PetscInt i) { return i == 10 ? NAN : 0; }, GetParam());
  EXPECT_TRUE(contains(error_of([&] { solver.solve(nullptr); }), "null"));
  EXPECT_TRUE(contains(error_of([&] { solver.solve(longer); }), "13 entries"));
  EXPECT_TRUE(contains(error_of([&] { solver.solve(broken); }), "index 10"));
  EXPECT_TRUE(solve_from_zero(solver).converged());
}

TEST(Solver, SolvesWithFewerUnknownsThanRanks) {
  const Handle<Mat> matrix = make_matrix(1, [](PetscInt, PetscInt) { return 2; });
  const Handle<Vec> offset = make_vector({-6.0});
  for (const char* subsolver : {"auto", "projection", "linear", "newton", "ss2"}) {
    Solver solver(Problem(Operator::affine(matrix, offset)));
    solver.set_option("subsolver", subsolver);
    const Handle<Vec> x = vector_like(offset);
    EXPECT_TRUE(solver.solve(x).converged()) << subsolver;
    EXPECT_NEAR(gather(x)[0], 3, 1e-7) << subsolver;
  }
}

}  // namespace
}  // namespace arevi::test
