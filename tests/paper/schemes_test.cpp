// Each choice of parts solves its problems, estimates its constants, and refuses what it cannot do.
#include <gtest/gtest.h>

#include "linear/spectrum.hpp"
#include "paper/planted.hpp"
#include "petsc/noise.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "support/distributed.hpp"
#include "support/scoped_options.hpp"

namespace arevi::test {
namespace {

constexpr double no_bound = Planted::no_bound;

bool is_first_rank() { return rank_in(PETSC_COMM_WORLD) == 0; }

void expect_solves(Bench& bench, const Operator& function, const std::string& options) {
  const Record record = bench.solve(function, options + " -are_rtol 1e-9");
  EXPECT_TRUE(record.result.converged()) << options << ": " << record.result.message;
  EXPECT_LT(length(record.x - bench.problem.solution), 1e-6) << options;
  EXPECT_EQ(record.errors, "") << options;
}

TEST(Schemes, SolveWithNoConstants) {
  for (const double bound : {2.0, no_bound}) {
    Bench bench(Planted(7, 0.2, bound));
    for (const char* options :
         {"-are_order 1", "-are_order 1 -are_schedule restart", "-are_schedule optimistic",
          "-are_schedule plain", "-are_schedule restart", "-are_schedule local",
          "-are_order 3 -are_schedule local", "-are_search bisection", "-are_search secular",
          "-are_subsolver active_set", "-are_subsolver interior -are_schedule local",
          "-are_subsolver ss2 -are_schedule local",
          "-are_subsolver ss2 -are_order 3 -are_schedule local",
          "-are_subsolver active_set -ksp_type gmres -pc_type jacobi -ksp_rtol 1e-2"})
      expect_solves(bench, bench.whole(), options);
  }
}

TEST(Schemes, SolveProblemsThatAreMerelyMonotone) {
  for (const unsigned seed : {1U, 2U}) {
    Bench bench(Planted(seed, 0, 2, 0));
    for (const char* options :
         {"-are_schedule local", "-are_subsolver active_set", "-are_order 3"}) {
      const Record record =
          bench.solve(bench.linear_part(), text(options, " -ksp_type gmres -pc_type none"));
      EXPECT_TRUE(record.result.converged()) << options;
      EXPECT_LT(bench.problem.residual(record.x), 1e-9) << options;
    }
  }
}

TEST(Schemes, TheActiveSetMethodEndsWhereBlockPivotsCycle) {
  // A nearly skew LCP, as from a linear program. One step with a tiny shift must solve it.
  constexpr PetscInt n = 30;
  const auto entry = [](PetscInt i, PetscInt j) { return noise(i * n + j) - noise(j * n + i); };
  const Handle<Mat> matrix =
      make_matrix(n, [&](PetscInt i, PetscInt j) { return i == j ? 1e-3 : entry(i, j); });
  const Handle<Vec> solution = make_vector(n, [](PetscInt i) { return i % 2 * noise(i); });
  const Handle<Vec> offset = make_vector(n, [](PetscInt i) { return (i % 2 - 1) * noise(i); });
  check(MatMultAdd(matrix, solution, offset, offset));
  check(VecScale(offset, -1));
  const ScopedOptions options("-are_subsolver active_set -are_lipschitz 1e-10 -are_max_it 1");
  Solver solver(Problem(Operator::affine(matrix, offset), Set::uniform_box(0)));
  solver.set_from_options();
  const Handle<Vec> x = vector_like(solution);
  solver.solve(x);
  EXPECT_LT(max_difference(x, solution), 1e-6);
}

TEST(Schemes, SolveOverOtherSets) {
  Bench bench(Planted(7, 1, no_bound));
  const Operator function = Operator::sum(bench.curved_part(), bench.linear_part());
  const Set own =
      Set::custom([](Vec x) { check(VecScale(x, 1 / std::max(1.0, length(entries_of(x))))); });
  for (const Set& set : {Set::ball(1), Set::simplex(), Set::second_order_cones(), own}) {
    bench.set = set;
    bench.problem.solution = bench.solve(function, "-are_order 1").x;
    for (const char* options : {"-ksp_type gmres -pc_type none", "-are_subsolver ss2"})
      expect_solves(bench, function, text("-are_schedule local ", options));
    for (const std::string subsolver : {"interior", "active_set"}) {
      const std::string message = error_of([&] { bench.solve("-are_subsolver " + subsolver); });
      EXPECT_EQ(occurrences(message, subsolver + " needs a box"), 1) << message;
    }
    EXPECT_EQ(occurrences(error_of([&] { bench.solve(function.plus_l1(1), ""); }), "a box"), 1);
  }
  EXPECT_EQ(occurrences(error_of([&] { bench.solve("-are_subsolver newton"); }), "derivative"), 1);
}

TEST(Schemes, ProjectOntoAPolyhedronWhereTheDefaultMethodLifts) {
  Bench bench(Planted(7, 3, no_bound));
  const Handle<Mat> rows = bench.matrix([](int i, int j) { return j == i || j == i + 1 ? 1 : 0; });
  bench.set = Set::polyhedron(nullptr, nullptr, rows, nullptr, bench.vector(Point(8, 0.5)));
  const Point lifted = bench.solve(bench.linear_part(), "").x;
  const Point projected = bench.solve(bench.linear_part(), "-are_order 1 -are_rtol 1e-3").x;
  EXPECT_GT(length(lifted - bench.problem.solution), 0.1);
  EXPECT_LT(length(lifted - projected), 1e-2);
}

TEST(Schemes, SolveSums) {
  for (const double bound : {2.0, no_bound}) {
    Bench bench(Planted(8, 0.5, bound));
    const Operator stiff_kept = Operator::sum(bench.curved_part(), bench.linear_part());
    for (const char* options :
         {"", "-are_model split -are_order 1", "-are_model split -are_schedule local",
          "-are_model split -are_order 3 -are_schedule local", "-are_order 3 -are_schedule local"})
      expect_solves(bench, stiff_kept, options);
    const Operator curve_kept = Operator::sum(bench.linear_part(), bench.curved_part());
    expect_solves(bench, curve_kept, "-are_model split");
    expect_solves(bench, curve_kept, "-are_model split -are_order 1");
  }
}

TEST(Schemes, KeepTheJacobianOfAnAffineSumWhileMuIsEstimated) {
  Bench bench(Planted(8, 0.5, no_bound, 0));
  const Operator twice = Operator::sum(bench.linear_part(), bench.linear_part());
  expect_solves(bench, twice, "-are_schedule restart");
}

TEST(Schemes, TheSplitModelWithAGivenConstantFactorsOnce) {
  Bench bench(Planted(8, 0.5, no_bound));
  const Record record =
      bench.solve(Operator::sum(bench.curved_part(), bench.linear_part()),
                  "-are_model split -are_order 1 -are_lipschitz 2 -are_rtol 1e-6");
  EXPECT_TRUE(record.result.converged());
  EXPECT_EQ(record.result.factorizations, 1);
  EXPECT_EQ(record.result.jacobian_evaluations, 1);  // For the test of the answer.
}

TEST(Schemes, SolveCompositions) {
  // H(G(x)) = H(G(x*)) at the solution. The slope of H is near 1, so H∘G is strongly monotone.
  Bench bench(Planted(9, 2, no_bound));
  const Operator g = Operator::sum(bench.linear_part(), bench.curved_part());
  const Operator h = bench.pointwise([](double t) { return t + 0.1 * std::sin(t); },
                                     [](double t) { return 1 + 0.1 * std::cos(t); },
                                     [](double t) { return -0.1 * std::sin(t); });
  for (const char* options :
       {"", "-are_order 1", "-are_schedule local", "-are_model outer -are_schedule local",
        "-are_model inner -are_schedule local", "-are_model outer -are_order 3 -are_schedule local",
        "-are_model inner -are_order 3 -are_schedule local"})
    expect_solves(bench, Operator::composition(h, g), options);
}

TEST(Schemes, APartialModelIsExactWhereItsPartIsAffine) {
  // With L tiny, one step then solves the whole problem, which Taylor's model of F cannot do.
  Bench bench(Planted(9, 2, no_bound));
  const Operator curved = Operator::sum(bench.linear_part(), bench.curved_part());
  const Operator twice = Operator::affine(bench.matrix([](int i, int j) { return i == j ? 2 : 0; }),
                                          bench.vector(Point(Planted::size)));
  const auto iterations = [&](const Operator& function, const char* model) {
    const std::string options = text("-are_lipschitz 1e-8 -are_rtol 1e-6 -are_model ", model);
    return bench.solve(function, options).result.iterations;
  };
  EXPECT_EQ(iterations(Operator::composition(twice, curved), "outer"), 1);
  EXPECT_EQ(iterations(Operator::composition(curved, twice), "inner"), 1);
  EXPECT_EQ(iterations(curved, "split"), 1);
  EXPECT_GT(iterations(Operator::composition(twice, curved), "inner"), 1);
}

TEST(Schemes, TheUsersModelIsUsedAsGiven) {
  Bench bench(Planted(10));
  const Planted& f = bench.problem;
  const Handle<Mat> slope = bench.matrix([](int, int) { return 0; });
  const Handle<Vec> offset = bench.vector(f.start);
  const auto linearise = [&](Vec anchor) {
    const Point c = entries_of(anchor);
    const Handle<Mat> jacobian = bench.matrix([&](int i, int j) {
      Point unit(Planted::size);
      unit[j] = 1;
      return f.jacobian_times(c, unit)[i];
    });
    check(MatCopy(jacobian, slope, SAME_NONZERO_PATTERN));
    bench.write(f(c) - f.jacobian_times(c, c), offset);
  };
  const Operator function = bench.whole().with_model(Operator::affine(slope, offset), linearise);
  const std::string options = " -are_lipschitz 1 -are_subsolver active_set -are_max_it 4";
  const auto own = bench.solve(function, "-are_model user" + options).steps;
  const auto taylor = bench.solve(function, "-are_model taylor" + options).steps;
  ASSERT_EQ(own.size(), 4U);
  for (std::size_t k = 0; k < own.size(); ++k)
    EXPECT_LT(length(own[k].trial - taylor.at(k).trial), 1e-10);
  expect_solves(bench, function, "-are_model user");
}

TEST(Schemes, SolveWithAnL1Term) {
  Planted problem(11);
  problem.solution[1] = problem.solution[2] = 0;
  // Plant 0 ∈ F + factor·∂|x| + N_X, with the subgradient ½ at the zeros.
  const Point factors{1, 2, 1, 0, 1, 0, 3, 1};
  Point wanted(Planted::size);
  for (int i = 0; i < Planted::size; ++i) {
    const double x = problem.solution[i];
    wanted[i] = -factors[i] * (x == 0 ? 0.5 : std::copysign(1, x)) - (std::abs(x) == 2 ? x : 0);
  }
  problem.offset = problem.offset + wanted - problem(problem.solution);
  Bench bench(problem);
  const Operator function = bench.whole().plus_l1(0.5, bench.vector(2 * factors));
  for (const char* options : {"", "-are_schedule optimistic", "-are_schedule local"})
    expect_solves(bench, function, options);
  EXPECT_EQ(bench.solve(function, "").x[1], 0);
}

TEST(Schemes, NeedNoJacobian) {
  Bench bench(Planted(12, 0.5, no_bound));
  const Operator function(PETSC_COMM_WORLD,
                          [&](Vec x, Vec f) { bench.write(bench.problem(entries_of(x)), f); });
  for (const std::string options :
       {"", "-are_order 1", "-are_order 1 -are_schedule restart", "-are_schedule local",
        "-are_subsolver ss2 -are_schedule local"})
    expect_solves(bench, function, options + " -ksp_type gmres -pc_type none");
}

TEST(Schemes, Ss2FactorsNothing) {
  const Record record = Bench(Planted(1)).solve("-are_subsolver ss2 -are_schedule local");
  EXPECT_TRUE(record.result.converged());
  EXPECT_EQ(record.result.factorizations + record.result.linear_solves, 0);
}

TEST(Schemes, ShortenStepsThatLeaveTheDomain) {
  Bench bench(Planted(1, 0, no_bound));
  bench.problem.start = Point(Planted::size, 30);
  bench.problem.solution = Point(Planted::size, 1);
  const Operator logarithm = bench.pointwise([](double t) { return std::log(t); },
                                             [](double t) { return 1 / t; }, nullptr);
  for (const char* options : {"-are_schedule local", "-are_schedule plain", "-are_order 1"})
    expect_solves(bench, logarithm, options);
}

TEST(Schemes, RefuseByNameWhatCannotWork) {
  Bench bench(Planted(1));
  const Operator plain(PETSC_COMM_WORLD, [&](Vec x, Vec f) { check(VecCopy(x, f)); });
  const Operator curved = Operator::sum(bench.linear_part(), bench.curved_part());
  const std::vector<std::tuple<Operator, std::string, std::string>> cases{
      {plain, "-are_order 3", "with_second_derivative"},
      {plain, "-are_model split", "Operator::sum"},
      {plain, "-are_model outer", "Operator::composition"},
      {plain, "-are_model user", "with_model"},
      {plain, "-are_subsolver linear", "the whole space"},
      {plain, "-are_subsolver projection -are_order 2", "a constant model"},
      {plain, "-are_subsolver ss2 -are_order 1", "not constant"},
      {plain, "-are_subsolver ss2 -are_search bisection", "part of SS1"},
      {plain, "-are_search secular -are_order 1", "-are_search"},
      {plain, "-are_schedule local -are_order 1", "no local step"},
      {plain, "-are_schedule optimistic -are_order 2", "optimistic"},
      {plain, "-are_schedule adaptive -are_order 2", "the default method"},
      {plain, "-are_schedule local -are_alpha 1", "-are_alpha"},
      {curved, "-are_model split -are_subsolver active_set", "an affine model"},
      {Operator::composition(plain, curved), "-are_model inner -are_order 1", "-are_order 2"},
      {plain.plus_l1(1), "-are_order 2 -are_subsolver interior", "single-valued"},
      {plain.plus_l1(1, bench.vector({0, 0, 0, 0, 0, -1, 0, 0})), "", "index 5"}};
  for (const auto& refused : cases) {
    const std::string message =
        error_of([&] { bench.solve(std::get<0>(refused), std::get<1>(refused)); });
    EXPECT_EQ(occurrences(message, std::get<2>(refused)), 1) << std::get<1>(refused) << message;
  }
  EXPECT_NE(error_of([&] { plain.plus_l1(-1); }), "");
  EXPECT_NE(error_of([&] { plain.plus_l1(1).plus_l1(1); }), "");
  EXPECT_NE(error_of([&] { Operator::sum(plain.plus_l1(1), plain); }), "");
  const Operator shared = bench.curved_part();
  EXPECT_EQ(occurrences(error_of([&] { bench.solve(Operator::composition(shared, shared), ""); }),
                        "the same matrix"),
            1);
}

/// The number after "NAME = " in a view, if it is marked as `origin`.
double viewed(const Record& record, const std::string& name, const std::string& origin) {
  const auto at = record.view.find(" " + name + " = ");
  if (at == std::string::npos) return NAN;
  std::istringstream line(record.view.substr(at + name.size() + 4));
  double value = NAN;
  std::string mark;
  line >> value >> mark;
  return mark == "(" + origin + ")" ? value : NAN;
}

TEST(Constants, TheViewSaysWhichWereGivenAndWhichEstimated) {
  Bench bench(Planted(1, 0.25, no_bound, 0));
  const Record estimated = bench.solve("-are_schedule restart -are_max_it 1");
  const Record given =
      bench.solve("-are_schedule restart -are_lipschitz 3 -are_mu 0.125 -are_distance 40");
  if (!is_first_rank()) return;
  const double distance = length(bench.problem.start - bench.problem.solution);
  EXPECT_NEAR(viewed(estimated, "mu", "estimated"), 0.25, 1e-5);
  EXPECT_GE(viewed(estimated, "D", "estimated"), distance);
  EXPECT_GT(viewed(estimated, "L_2", "estimated"), 0);
  EXPECT_LE(viewed(estimated, "|grad F|", "estimated"), bench.problem.lipschitz(1));
  EXPECT_EQ(viewed(given, "L_2", "given"), 3);
  EXPECT_EQ(viewed(given, "mu", "given"), 0.125);
  EXPECT_EQ(viewed(given, "D", "given"), 40);
  EXPECT_EQ(given.errors, "");
}

TEST(Constants, OneThatTheRunRefutesDrawsOneWarning) {
  Bench bench(Planted(1));
  for (const auto& [options, complaint] :
       {std::pair{"-are_order 1 -are_lipschitz 0.1", "-are_lipschitz 0.1 is too small"},
        {"-are_order 2 -are_lipschitz 0.01", "-are_lipschitz 0.01 is too small"},
        {"-are_order 3 -are_lipschitz 0.01", "-are_lipschitz 0.01 is too small"},
        {"-are_schedule restart -are_distance 0.5", "-are_distance 0.5 is too small"},
        {"-are_schedule restart -are_mu 50", "-are_mu 50 is too large"},
        {"-are_schedule plain -are_mu 0.5", "-are_mu is used only by"},
        {"-are_lipschitz 1", "-are_lipschitz is used only by"}}) {
    const Record record = bench.solve(options);
    EXPECT_TRUE(record.result.converged()) << options;
    EXPECT_EQ(occurrences(record.errors, "warning"), is_first_rank() ? 1 : 0) << record.errors;
    EXPECT_EQ(occurrences(record.errors, complaint), is_first_rank() ? 1 : 0) << record.errors;
  }
}

TEST(Constants, TheCheckOfMonotonicityIsOfTheUsersOwnOperatorOnAnySet) {
  Bench bench(Planted(1, 0.25, no_bound, 0));
  bench.set = Set::simplex();
  testing::internal::CaptureStdout();
  const ScopedOptions options("-are_check_monotone");
  Solver solver(Problem(Operator::sum(bench.linear_part(), bench.curved_part()), bench.set));
  solver.set_from_options();
  EXPECT_TRUE(solver.solve(bench.vector(bench.problem.start)).converged());
  const std::string output = testing::internal::GetCapturedStdout();
  EXPECT_EQ(occurrences(output, ": 2.500000e-01"), is_first_rank() ? 2 : 0) << output;
}

TEST(Spectrum, MatchesThatOfASecondDifferenceWithASkewPart) {
  for (const PetscInt n : {1, 2, 200}) {
    for (const double shift : {0.0, -0.5}) {
      const auto entry = [&](double skew) {
        return [=](PetscInt i, PetscInt j) {
          return 1e6 * (i == j ? 2 + shift : j == i + 1 ? skew - 1 : j == i - 1 ? -skew - 1 : 0);
        };
      };
      const double wave = 2 * std::cos(PETSC_PI / (n + 1));
      const Handle<Mat> matrix = make_matrix(n, entry(3), Layout::first_rank_empty);
      const Eigenvalue least = least_symmetric_eigenvalue(matrix).value_or(Eigenvalue{});
      EXPECT_NEAR(least.value / (1e6 * (2 + shift - wave)), 1, 1e-3) << n;
      EXPECT_EQ(least.proves_negative(), 2 + shift < wave);
      EXPECT_NEAR(spectral_norm(make_matrix(n, entry(0))).value_or(0) / (1e6 * (2 + shift + wave)),
                  1, 0.02);
    }
  }
}

TEST(Spectrum, OfASkewOrZeroMatrixIsZeroAndOfANanIsUnknown) {
  for (const double size : {1.0, 0.0}) {
    const Handle<Mat> skew =
        make_matrix(30, [&](PetscInt i, PetscInt j) { return size * (i - j); });
    const Eigenvalue least = least_symmetric_eigenvalue(skew).value_or(Eigenvalue{-1});
    EXPECT_NEAR(least.value, 0, 1e-12);
    EXPECT_FALSE(least.proves_negative());
  }
  EXPECT_FALSE(least_symmetric_eigenvalue(make_matrix(3, [](PetscInt, PetscInt) { return NAN; })));
}

}  // namespace
}  // namespace arevi::test
