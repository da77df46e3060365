// Problems that cannot be solved, or not as asked, get the right reason and the right evidence.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "arevi/arevi.hpp"
#include "diagnostics/certificate.hpp"
#include "petsc/noise.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "support/distributed.hpp"
#include "support/grid_matrix.hpp"
#include "support/scoped_options.hpp"

namespace arevi::test {
namespace {

constexpr PetscInt n = 8;
constexpr double none = HUGE_VAL;
using Indices = std::vector<PetscInt>;
using Curve = std::function<double(PetscInt i, double x)>;

Handle<Vec> filled(double value, Layout layout = Layout::even) {
  return make_vector(
      n, [value](PetscInt) { return value; }, layout);
}

Handle<Mat> identity(Layout layout = Layout::even) {
  return make_matrix(
      n, [](PetscInt i, PetscInt j) { return i == j; }, layout);
}

double laplacian(PetscInt i, PetscInt j) { return i == j ? 2 : -(std::abs(i - j) == 1); }

void apply(const Curve& curve, Vec x, Vec y) {
  const ReadView in(x);
  const WriteView out(y);
  for (PetscInt i = 0; i < in.size(); ++i) out[i] = curve(first_index(x) + i, in[i]);
}

Operator separable(const Curve& value, const Curve& slope) {
  return {[value](Vec x, Vec f) { apply(value, x, f); }, identity(),
          [slope](Vec x, Mat jacobian) {
            const Handle<Vec> diagonal = vector_like(x);
            apply(slope, x, diagonal);
            check(MatDiagonalSet(jacobian, diagonal, INSERT_VALUES));
          }};
}

/// Mx + q, without saying that it is affine. Both must outlive it.
Operator disguised(Mat matrix, Vec offset) {
  return {[=](Vec x, Vec f) { check(MatMultAdd(matrix, x, offset, f)); }, matrix, [](Vec, Mat) {}};
}

Result solve(const Problem& problem, Vec x, const std::string& options = "") {
  const ScopedOptions scope(options);
  Solver solver(problem);
  solver.set_from_options();
  return solver.solve(x);
}

bool says(const Result& result, const std::string& words) {
  return result.message.find(words) != std::string::npos;
}

Indices sorted(Indices indices) {
  std::sort(indices.begin(), indices.end());
  return indices;
}

#define EXPECT_REASON(result, name) \
  EXPECT_STREQ(to_string((result).reason), #name) << (result).message

/// The optimality conditions of a linear program in x ≥ 0, with rows Ax ≥ b, in rescaled units.
/// Row 0 and the negated sum of rows 1 and 2 are the same, so they conflict if b₀ + b₁ + b₂ > 0.
struct Program {
  static constexpr PetscInt columns = 12, size = 22;

  Program(std::uint64_t seed, double excess, double decades, Layout layout = Layout::even) {
    const auto draw = [seed](PetscInt a, PetscInt b) { return noise(seed * 10000 + a * 100 + b); };
    const auto free_entry = [&](PetscInt row, PetscInt j) {
      return draw(row, j) < 0.5 ? std::round(8 * draw(row + 30, j)) - 4 : 0;
    };
    const auto a = [&](PetscInt row, PetscInt j) {
      return row == 0 ? -free_entry(1, j) - free_entry(2, j) : free_entry(row, j);
    };
    const auto unit = [&](PetscInt i) { return std::pow(10, decades * (draw(60, i) - 0.5)); };
    const auto entry = [&](PetscInt i, PetscInt j) {
      if ((i < columns) == (j < columns)) return 0.0;
      return (i < columns ? -a(j - columns, i) : a(i - columns, j)) * unit(i) * unit(j);
    };
    // Apart from the excess, x = 1 is feasible.
    const auto constant = [&](PetscInt i) {
      if (i < columns) return (0.1 + draw(61, i)) * unit(i);
      double b = i == columns ? excess : i < columns + 3 ? 0 : -draw(62, i);
      for (PetscInt j = 0; j < columns; ++j) b += a(i - columns, j);
      return -b * unit(i);
    };
    matrix = make_matrix(size, entry, layout);
    offset = make_vector(size, constant, layout);
    x = vector_like(offset);
  }

  Handle<Mat> matrix;
  Handle<Vec> offset, x;
};

TEST(NoSolution, InfeasibleProgramsAreProvedSoAndFeasibleOnesNever) {
  PetscInt seeds = size_of(PETSC_COMM_WORLD) == 1 ? 40 : 4;
  check(PetscOptionsGetInt(nullptr, nullptr, "-programs", &seeds, nullptr));
  for (PetscInt seed = 0; seed < seeds; ++seed) {
    for (const double excess : {1.0, 1e-3, 0.0}) {
      SCOPED_TRACE(text("seed ", seed, ", excess ", excess));
      const Program program(seed, excess, seed % 2 == 0 ? 0 : 4, all_layouts.at(seed % 3));
      const Operator function = seed % 4 < 2 ? Operator::affine(program.matrix, program.offset)
                                             : disguised(program.matrix, program.offset);
      const Result result =
          solve(Problem(function, Set::uniform_box(0)), program.x, "-are_rtol 1e-12");
      EXPECT_EQ(result.reason == Reason::no_solution, excess > 0) << result.message;
    }
  }
}

// A solve gets this far only where its drift was no proof.
TEST(NoSolution, IsProvedByLeastViolationWithoutAGuess) {
  PetscInt seeds = 6;
  check(PetscOptionsGetInt(nullptr, nullptr, "-programs", &seeds, nullptr));
  for (PetscInt seed = 0; seed < seeds; ++seed) {
    for (const double excess : {1.0, 1e-3, 0.0}) {
      const Program program(seed, excess, seed % 2 == 0 ? 0 : 4, all_layouts.at(seed % 3));
      const Box orthant(program.x, program.x, nullptr);
      CertificateSearch search(program.matrix, program.x, program.offset, orthant);
      EXPECT_EQ(search.compute().has_value(), excess > 0)
          << "seed " << seed << ", excess " << excess;
    }
  }
}

TEST(NoSolution, NamesTheRowsThatConflict) {
  // x₂ − x₅ = 1 and x₅ − x₂ = 1. The least residual is √2.
  const auto entry = [](PetscInt i, PetscInt j) { return i == j ? 1 : -(i * j == 10); };
  const Result result =
      solve(Problem(Operator::affine(make_matrix(n, entry), filled(-1))), filled(0));
  EXPECT_REASON(result, no_solution);
  EXPECT_EQ(sorted(result.culprits), (Indices{2, 5}));
  EXPECT_TRUE(says(result, "at least 1.41")) << result.message;
  EXPECT_LT(result.iterations, 50);
}

TEST(NoSolution, IsNotClaimedWhereFBendsOnlyFarAway) {
  const Operator function =
      separable([](PetscInt, double x) { return std::max(x - 1e19, 0.0) - 1; },
                [](PetscInt, double x) { return x > 1e19; });
  const Result result = solve(Problem(function, Set::uniform_box(0)), filled(0), "-are_max_it 45");
  EXPECT_NE(result.reason, Reason::no_solution) << result.message;
}

TEST(NoSolution, IsNotClaimedOfANearlySingularMatrix) {
  const auto entry = [](PetscInt i, PetscInt j) { return i == j ? 1 + 1e-12 : -(i + j == n - 1); };
  const Result result =
      solve(Problem(Operator::affine(make_matrix(n, entry), filled(-1))), filled(0));
  EXPECT_NE(result.reason, Reason::no_solution) << result.message;
}

TEST(NoSolution, IsNotClaimedOfABeamTooFineToSolve) {
  for (const PetscInt nodes : {5000, 10000}) {
    const Handle<Mat> second_differences = grid_matrix(nodes, 1);
    Handle<Mat> beam;
    check(MatMatMult(second_differences, second_differences, MAT_INITIAL_MATRIX, PETSC_DEFAULT,
                     beam.out()));
    const Handle<Vec> load =
        make_vector(nodes, [&](PetscInt) { return -std::pow(nodes + 1.0, -4); });
    const Problem problem(Operator::affine(beam, load), Set::uniform_box(0));
    EXPECT_FALSE(solve(problem, vector_like(load), "-are_max_it 60").has_found(Cause::infeasible))
        << nodes;
  }
}

TEST(NoSolution, IsProvedOfAFloatingBodyWhoseRowsCancelOnlyToRounding) {
  const auto spring = [](PetscInt i) { return 0 <= i && i + 1 < n ? 0.1 + 0.3 * i : 0; };
  const Handle<Mat> chain = make_matrix(n, [&](PetscInt i, PetscInt j) {
    return i == j ? spring(i - 1) + spring(i) : std::abs(i - j) == 1 ? -spring(std::min(i, j)) : 0;
  });
  const Result result = solve(Problem(Operator::affine(chain, filled(-1))), filled(0));
  EXPECT_REASON(result, no_solution);
  EXPECT_TRUE(result.has_found(Cause::infeasible));
  const auto name = [](Subject, PetscInt i) { return "mass" + std::to_string(i); };
  EXPECT_NE(describe(result, name).find("the proof rests most on mass"), std::string::npos);
  EXPECT_EQ(describe(result, name).find("index"), std::string::npos);
}

TEST(NotMonotone, AWrongSignIsPointedOut) {
  const auto negated = [](PetscInt i, PetscInt j) { return -laplacian(i, j); };
  const Result result =
      solve(Problem(Operator::affine(make_matrix(n, negated), filled(-1)), Set::uniform_box(0)),
            filled(0));
  EXPECT_REASON(result, not_monotone);
  EXPECT_TRUE(says(result, "check the sign")) << result.message;
}

TEST(NotMonotone, TheComponentThatFallsIsNamed) {
  // F₃ has no zero, and falls slightly where x₃ < 0.
  const Operator function =
      separable([](PetscInt i, double x) { return i == 3 ? 1 + 1e-3 * x * x : x - 1; },
                [](PetscInt i, double x) { return i == 3 ? 2e-3 * x : 1; });
  const Result result = solve(Problem(function), filled(-2));
  EXPECT_REASON(result, not_monotone);
  EXPECT_EQ(result.culprits, Indices{3});
  EXPECT_FALSE(says(result, "check the sign")) << result.message;
}

TEST(WrongJacobian, TheWorstRowIsNamed) {
  const Operator function =
      separable([](PetscInt, double x) { return x * x * x + x - 3; },
                [](PetscInt i, double x) { return (i == 6 ? -1 : 1) * (3 * x * x + 1); });
  for (const Set& set : {Set::whole_space(), Set::uniform_box(0)}) {
    // Forward steps need no Jacobian, and would get there in the end.
    const Result result =
        solve(Problem(function, set), filled(0), "-are_max_it 60 -are_rtol 1e-13");
    EXPECT_REASON(result, wrong_jacobian);
    EXPECT_EQ(result.culprits, Indices{6});
  }
}

TEST(WrongJacobian, IsNotBlamedForAKink) {
  // Monotone, with no zero: it jumps from −1 to 1.
  const Operator function = separable([](PetscInt, double x) { return x + (x < 1 ? -2 : 0); },
                                      [](PetscInt, double) { return 1; });
  const Result result = solve(Problem(function), filled(0), "-are_max_it 60");
  EXPECT_FALSE(result.converged());
  EXPECT_FALSE(says(result, "Jacobian") || says(result, "monotone")) << result.message;
}

TEST(NotFinite, TheFirstIndexIsNamed) {
  const Curve spoilt = [](PetscInt i, double x) { return i >= 5 ? std::nan("") : x + 1; };
  const Curve sound = [](PetscInt, double x) { return x + 1; };
  for (const Operator& function : {separable(spoilt, sound), separable(sound, spoilt)}) {
    const Result result = solve(Problem(function), filled(0));
    EXPECT_REASON(result, function_not_finite);
    EXPECT_EQ(result.culprits, Indices{5});
  }
}

TEST(Failure, ListsTheWorstComponentsOfTheReturnedPoint) {
  for (const Layout layout : all_layouts) {
    const Handle<Vec> offset = make_vector({1, -7, 3, 0, -5, 9, -2, -6}, layout);
    const Result result =
        solve(Problem(Operator::affine(identity(layout), offset), Set::uniform_box(-1, 5.5)),
              filled(0, layout), "-are_max_it 0");
    EXPECT_REASON(result, max_iterations);
    Indices indices;
    for (const Component& component : result.worst) indices.push_back(component.index);
    ASSERT_EQ(indices, (Indices{1, 7, 4, 6, 0}));
    EXPECT_EQ(result.worst[1].f, -6);
    EXPECT_EQ(result.worst[1].residual, -5.5);
    EXPECT_TRUE(says(result, "\n  index 7: residual -5.5, x = 0, F = -6")) << result.message;
  }
}

Operator cube_minus(double constant) {
  return separable([=](PetscInt, double x) { return x * x * x - constant; },
                   [](PetscInt, double x) { return 3 * x * x; });
}

/// No x is an exact zero of it.
Operator off_grid() {
  return separable([](PetscInt, double x) { return (x * x * x - 7) + 1e-20; },
                   [](PetscInt, double x) { return 3 * x * x; });
}

TEST(Tolerance, AHugeResidualAtTheStartDoesNotLoosenIt) {
  const Operator decaying = separable([](PetscInt, double x) { return 1 - std::exp(40 - x); },
                                      [](PetscInt, double x) { return std::exp(40 - x); });
  const struct {
    Operator function;
    double start, solution, error;
  } cases[] = {{cube_minus(8), 1e6, 2, 1e-7},
               {cube_minus(0), 1e6, 0, 1e-2},
               {decaying, 0, 40, 1e-5},
               {Operator::affine(identity(), filled(-3)), 1e15, 3, 1e-7}};
  for (const auto& [function, start, solution, error] : cases) {
    const Handle<Vec> x = filled(start);
    const Result result = solve(Problem(function), x);
    EXPECT_TRUE(result.converged()) << result.message;
    EXPECT_LE(max_difference(x, filled(solution)), error) << "from " << start;
  }
}

TEST(Tolerance, BelowRoundingEndsPromptlyAndSaysWhatWasAttained) {
  const Handle<Vec> offset = make_vector(n, [](PetscInt i) { return -noise(i); });
  const Operator linear = Operator::affine(make_matrix(n, laplacian), offset);
  for (const Problem& problem :
       {Problem(linear), Problem(linear, Set::uniform_box(0)), Problem(off_grid())}) {
    const Result result = solve(problem, filled(1), "-are_rtol 1e-30");
    EXPECT_REASON(result, accuracy_limit);
    EXPECT_LT(result.residual, 1e-13);
    EXPECT_LT(result.iterations, 40);
    EXPECT_TRUE(says(result, "attainable")) << result.message;
  }
}

TEST(Tolerance, MultipliersThatRunOffAreNoLimitOfAccuracy) {
  // The optimality conditions of: minimise x + y, with x² + y² ≤ 1 and x ≥ 2.
  const auto function = [](Vec at, Vec f) {
    const std::vector<double> z = gather(at);
    check(VecCopy(make_vector({1 + 2 * z[2] * z[0] - z[3], 1 + 2 * z[2] * z[1],
                               1 - z[0] * z[0] - z[1] * z[1], z[0] - 2}),
                  f));
  };
  const auto jacobian = [](Vec at, Mat matrix) {
    const std::vector<double> z = gather(at);
    const double rows[4][4] = {{2 * z[2], 0, 2 * z[0], -1},
                               {0, 2 * z[2], 2 * z[1], 0},
                               {-2 * z[0], -2 * z[1], 0, 0},
                               {1, 0, 0, 0}};
    const PetscInt columns[] = {0, 1, 2, 3};
    for (PetscInt i = first_index(at); i < first_index(at) + local_size(at); ++i)
      check(MatSetValues(matrix, 1, &i, 4, columns, rows[i], INSERT_VALUES));
  };
  const Problem problem(Operator(function, make_matrix(4, [](auto, auto) { return 1; }), jacobian),
                        Set::box(make_vector({-none, -none, 0, 0}), nullptr));
  const Result result = solve(problem, make_vector({0, 0, 0, 0}),
                              size_of(PETSC_COMM_WORLD) == 1 ? "" : "-are_max_it 30");
  EXPECT_TRUE(result.reason == Reason::stalled || result.reason == Reason::max_iterations)
      << result.message;
}

TEST(Tolerance, APointThatMeetsThePlainTestAndCannotImproveHasConverged) {
  const Result result = solve(Problem(off_grid()), filled(1e6), "-are_rtol 1e-25");
  EXPECT_REASON(result, converged_rtol);
  EXPECT_LT(result.residual, 1e-13);
  EXPECT_EQ(result.message, "");
}

TEST(MaxTime, StopsAllRanksWithTheBestPoint) {
  const Handle<Vec> x = filled(100);
  const Result result = solve(Problem(cube_minus(8)), x, "-are_max_time 1e-9");
  EXPECT_REASON(result, max_time);
  EXPECT_EQ(result.iterations, 1);
  EXPECT_LT(result.residual, result.initial_residual);
  EXPECT_NEAR(result.residual, std::sqrt(n) * (std::pow(gather(x)[0], 3) - 8), 1e-3);
}

TEST(OutOfMemory, IsReportedAsSuch) {
  for (const Set& set : {Set::whole_space(), Set::uniform_box(0)}) {
    Solver solver(Problem(cube_minus(8), set));
    PC pc = nullptr;
    check(KSPGetPC(solver.ksp(), &pc));
    check(PCSetType(pc, PCSHELL));
    check(PCShellSetSetUp(pc, [](PC) -> PetscErrorCode { return PETSC_ERR_MEM; }));
    const Result result = solver.solve(filled(1));
    EXPECT_REASON(result, out_of_memory);
    EXPECT_LE(result.iterations, 5);
  }
}

std::string error_of(
    const Operator::Function& function, const Operator::Jacobian& jacobian = [](Vec, Mat) {}) {
  try {
    solve(Problem(Operator(function, identity(), jacobian)), filled(1));
  } catch (const std::exception& error) {
    return error.what();
  }
  return "no error";
}

TEST(Callbacks, AnUnwrittenEntryIsAnError) {
  EXPECT_EQ(error_of([](Vec, Vec) {}), "the function left F unwritten, first at index 0");
  const auto all_but_last = [](Vec x, Vec f) {
    const ReadView in(x);
    const WriteView out(f);
    for (PetscInt i = 0; i < in.size(); ++i)
      if (first_index(x) + i < n - 1) out[i] = in[i];
  };
  EXPECT_EQ(error_of(all_but_last), "the function left F unwritten, first at index 7");
}

TEST(Callbacks, MayAddIntoFEvenAZero) {
  const Handle<Vec> x = make_vector(n, [](PetscInt i) { return i; });
  const Operator function([](Vec at, Vec f) { check(VecAXPY(f, 1, at)); }, identity(),
                          [](Vec, Mat) {});
  EXPECT_TRUE(solve(Problem(function), x).converged());
  EXPECT_LE(max_difference(x, filled(0)), 1e-7);
}

TEST(Callbacks, AFunctionThatOverwritesXDoesNotSpoilTheAnswer) {
  const auto in_place = [](Vec x, Vec f) {
    check(VecShift(x, -3));
    check(VecCopy(x, f));
  };
  for (const Operator& function :
       {Operator(in_place, identity(), [](Vec, Mat) {}), Operator(PETSC_COMM_WORLD, in_place)}) {
    const Handle<Vec> x = filled(0);
    EXPECT_TRUE(solve(Problem(function), x).converged());
    EXPECT_LE(max_difference(x, filled(3)), 1e-6);
  }
}

TEST(Callbacks, AThrowOnOneRankReachesAll) {
  const auto fail_on_last_rank = [](auto, auto) {
    if (rank_in(PETSC_COMM_WORLD) == size_of(PETSC_COMM_WORLD) - 1)
      throw std::runtime_error("no data");
  };
  EXPECT_EQ(error_of(fail_on_last_rank), "no data");
  EXPECT_EQ(error_of([](Vec x, Vec f) { check(VecCopy(x, f)); }, fail_on_last_rank), "no data");
}

// It aborts the job, so test_stranded_ranks.py runs it alone.
TEST(Callbacks, DISABLED_AThrowStrandsTheOtherRanks) {
  error_of([](Vec x, Vec) {
    if (rank_in(PETSC_COMM_WORLD) == 1) throw std::runtime_error("no data");
    check_mpi(MPI_Barrier(comm_of(x)));
  });
}

}  // namespace
}  // namespace arevi::test
