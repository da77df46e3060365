// The paper's theorems, and the corrections to it, on problems whose constants are known.
#include <gtest/gtest.h>

#include <random>

#include "../../examples/paper/logistic_saddle.hpp"
#include "linear/spectrum.hpp"
#include "paper/pivoting.hpp"
#include "paper/planted.hpp"
#include "paper/structured_models.hpp"
#include "petsc/noise.hpp"
#include "petsc/text.hpp"
#include "solver/access.hpp"
#include "support/distributed.hpp"

namespace arevi::test {
namespace {

constexpr double no_bound = Planted::no_bound;
const std::array<unsigned, 3> seeds{1, 2, 3};

double coefficient(const Planted& problem, int p) {
  return (p == 1 ? std::sqrt(2.0) : 1) * problem.lipschitz(p);
}

double tau(int p) { return p == 1 ? std::sqrt(0.5) : p == 2 ? 0.5 : 1.0 / 6; }

/// Options for the scheme of order p with the true constant, and λ = M·r^(p−1) exactly.
std::string exactly(const Planted& problem, int p) {
  std::ostringstream options;
  options.precision(17);
  options << "-are_order " << p << " -are_lipschitz " << problem.lipschitz(p)
          << (p > 1 ? " -are_search secular" : "") << " -are_subproblem_rtol 1e-9 ";
  return options.str();
}

/// The greatest gᵀx over the box.
double support(const Planted& problem, const Point& g) {
  double sum = 0;
  for (const double entry : g) sum += problem.bound * std::abs(entry);
  return sum;
}

/// The natural residual of z in the subproblem of order 2, with the paper's λ = L₂r.
double subproblem_residual(const Planted& problem, const Step& step) {
  const Point d = step.trial - step.anchor;
  const Point value =
      problem(step.anchor) + problem.jacobian_times(step.anchor, d) + problem.kappa * length(d) * d;
  return length(step.trial - problem.project(step.trial - value));
}

class EachOrder : public testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(Theorems, EachOrder, testing::Values(1, 2, 3));

TEST_P(EachOrder, EachIterationAndTheGapMeetTheirBounds) {
  const int p = GetParam();
  for (const unsigned seed : seeds) {
    Bench bench(Planted(seed, 0));
    const Planted& problem = bench.problem;
    const auto steps = bench.solve(exactly(problem, p) + "-are_max_it 7").steps;
    ASSERT_GE(steps.size(), 4U);
    const double m = coefficient(problem, p), slack = 1 - tau(p) * tau(p);
    const double diameter = 2 * problem.bound * std::sqrt(Planted::size);

    double weight = 0, products = 0;
    Point points(Planted::size), values(Planted::size);
    for (std::size_t k = 0; k + 1 < steps.size() && steps[k].distance() > 1e-4; ++k) {
      const Point &c = steps[k].anchor, &z = steps[k].trial, &next = steps[k + 1].anchor;
      const Point f = problem(z);
      const double r = steps[k].distance(), gamma = steps[k].shift;
      ASSERT_EQ(steps[k].kind, "extra");
      EXPECT_NEAR(gamma / (m * std::pow(r, p - 1)), 1, 1e-7);

      // F(z)ᵀ(z − x) + γ(1 − τ²)r²/2 ≤ γ(‖c − x‖² − ‖c⁺ − x‖²)/2 is linear in x: take the worst.
      const double worst = inner(f, z) - gamma * (inner(c, c) - inner(next, next)) / 2 +
                           support(problem, gamma * (c - next) - f);
      EXPECT_LE(worst + gamma * slack * r * r / 2, 1e-12) << "seed " << seed << ", step " << k;

      weight += 1 / gamma;
      points = points + 1 / gamma * z;
      values = values + 1 / gamma * f;
      products += inner(f, z) / gamma;
      EXPECT_LT(length(steps[k].average - 1 / weight * points), 1e-12);

      // By monotonicity the gap at the average is at most the greatest mean of F(z)ᵀ(z − x).
      const double gap = (products + support(problem, values)) / weight;
      EXPECT_GE(gap, 0);
      EXPECT_LE(gap, diameter * diameter / (2 * weight));
      EXPECT_LE(diameter * diameter / (2 * weight),
                (1 + 1e-9) * std::pow(diameter, p + 1) * m /
                    (2 * std::pow(slack, (p - 1) / 2.0) * std::pow(k + 1.0, (p + 1) / 2.0)));
    }
    EXPECT_GT(weight, 0);
  }
}

// Also the erratum on §5: with the printed exponent (p − 1)/(p + 2), the epochs would be shorter.
TEST_P(EachOrder, EachEpochHalvesTheSquaredDistance) {
  const int p = GetParam();
  int epochs = 0;
  for (const unsigned seed : seeds) {
    Bench bench(Planted(seed, p == 3 ? 2 : 1));
    const Planted& problem = bench.problem;
    const double d = std::ceil(length(problem.start - problem.solution));
    const auto n = static_cast<std::size_t>(
        std::ceil(std::pow(coefficient(problem, p) / problem.mu, 2.0 / (p + 1)) *
                  std::pow(d * d / (1 - tau(p) * tau(p)), (p - 1.0) / (p + 1))));
    const Record record =
        bench.solve(text(exactly(problem, p), "-are_schedule restart -are_mu ", problem.mu,
                         " -are_distance ", d, " -are_max_it ", 3 * n));
    EXPECT_EQ(record.errors, "");

    double distance = length(problem.start - problem.solution);
    for (std::size_t k = 0; k < record.steps.size() && record.steps[k].distance() > 1e-6; ++k) {
      const Step& step = record.steps[k];
      ASSERT_EQ(step.kind, (k + 1) % n == 0 ? "restart" : "extra") << "step " << k;
      if (k > 0 && k % n == 0) {
        EXPECT_LT(length(step.anchor - record.steps[k - 1].average), 1e-14);
      }
      if (step.kind != "restart") continue;
      const double before = std::exchange(distance, length(step.average - problem.solution));
      EXPECT_LE(distance * distance, before * before / 2);
      ++epochs;
    }
  }
  EXPECT_GE(epochs, 2);
}

TEST_P(EachOrder, IteratesDoNotDependOnTheRanks) {
  const int p = GetParam();
  for (const double bound : {2.0, no_bound}) {
    const Planted problem(4, 0.5, bound);
    const std::string options =
        text("-are_schedule restart -are_max_it 4 -are_order ", p, " -are_subproblem_rtol 1e-10");
    const auto alone = Bench(problem, PETSC_COMM_SELF).solve(options).steps;
    const auto together = Bench(problem).solve(options).steps;
    ASSERT_EQ(alone.size(), together.size());
    for (std::size_t k = 0; k < alone.size(); ++k) {
      EXPECT_EQ(alone[k].kind, together[k].kind);
      EXPECT_LT(length(alone[k].trial - together[k].trial), 1e-8);
    }
    EXPECT_LT(length(alone.back().trial - problem.solution),
              length(problem.start - problem.solution));
  }
}

TEST(Theorems, Algorithm1ConvergesLocallyWithOrderP) {
  for (const int p : {2, 3}) {
    for (const unsigned seed : seeds) {
      Bench bench(Planted(seed, 1));
      const Planted& problem = bench.problem;
      const Record record = bench.solve(exactly(problem, p) + "-are_schedule local -are_mu 1");
      ASSERT_TRUE(record.result.converged());
      const double t = tau(p), m = coefficient(problem, p);
      const double constant = (1 + t) * m / std::pow(1 - t * t, p / 2.0);

      int local_steps = 0;
      for (const Step& step : record.steps) {
        const double before = length(step.anchor - problem.solution);
        if (std::pow(before, p) < 1e-13) break;
        const bool accepts =
            std::pow(step.distance(), p - 1) <= std::sqrt(1 - t * t) / (1 + t) / m / 2;
        EXPECT_EQ(step.kind == "local", accepts);
        EXPECT_TRUE(accepts || local_steps == 0) << "an extra step after a local one";
        EXPECT_LE(length(step.trial - problem.solution), constant * std::pow(before, p));
        local_steps += accepts ? 1 : 0;
      }
      EXPECT_GE(local_steps, 2) << "order " << p << ", seed " << seed;
    }
  }
}

TEST(Theorems, OrderOneIsExtraGradient) {
  Bench bench(Planted(5));
  const Planted& f = bench.problem;
  const auto steps = bench.solve(exactly(f, 1) + "-are_max_it 30").steps;
  ASSERT_EQ(steps.size(), 30U);
  const double h = 1 / coefficient(f, 1);
  Point x = f.start;
  for (const Step& step : steps) {
    const Point half = f.project(x - h * f(x));
    EXPECT_LT(length(step.trial - half), 1e-13);
    x = f.project(x - h * f(half));
  }
}

TEST(Theorems, TheOptimisticScheduleIsOgda) {
  Bench bench(Planted(5));
  const Planted& f = bench.problem;
  const Record record = bench.solve(exactly(f, 1) + "-are_schedule optimistic -are_max_it 30");
  ASSERT_EQ(record.steps.size(), 30U);
  const double h = 0.5 / f.lipschitz(1);
  Point x = f.start, previous = x;
  for (const Step& step : record.steps) {
    previous = std::exchange(x, f.project(x - h * f(x) - h * (f(x) - f(previous))));
    EXPECT_LT(length(step.trial - x), 1e-13);
    EXPECT_EQ(step.evaluations, 1);
  }
}

// With erratum 11: the box binds, so a resolvent of G alone would give other iterates.
TEST(Theorems, OrderOneWithASetValuedPartIsTsengsMethod) {
  Bench bench(Planted(6));
  const Planted& f = bench.problem;
  const auto resolve = [&](double step, Point x) {
    for (double& t : x) t = std::copysign(std::max(std::abs(t) - 0.5 * step, 0.0), t);
    return f.project(x);
  };
  const Operator by_callback = bench.whole().plus_set_valued(
      [&](double step, Vec x) { bench.write(resolve(step, gather(x)), x); });
  for (const Operator& function : {by_callback, bench.whole().plus_l1(0.5)}) {
    const auto steps = bench.solve(function, exactly(f, 1) + "-are_max_it 30").steps;
    ASSERT_EQ(steps.size(), 30U);
    const double h = 1 / coefficient(f, 1);
    Point x = f.start;
    for (const Step& step : steps) {
      const Point half = resolve(h, x - h * f(x));
      EXPECT_LT(length(step.trial - half), 1e-13);
      x = f.project(half - h * (f(half) - f(x)));
    }
    EXPECT_EQ(std::abs(steps.back().trial[0]), f.bound);
  }
}

TEST(Theorems, AllSubsolversAgreeOnTheSameSubproblem) {
  for (const unsigned seed : seeds) {
    for (const double bound : {2.0, no_bound}) {
      Bench bench(Planted(seed, 0.5, bound));
      const auto first_step = [&](const char* subsolver) {
        return bench
            .solve(text(exactly(bench.problem, 2), "-are_max_it 1 -are_subsolver ", subsolver))
            .steps.at(0);
      };
      const Step reference = first_step(bound == no_bound ? "linear" : "active_set");
      EXPECT_LT(subproblem_residual(bench.problem, reference), 1e-7);
      for (const char* other : {"interior", "newton", "ss2"})
        EXPECT_LT(length(first_step(other).trial - reference.trial), 1e-7) << other;
    }
  }
}

TEST(Theorems, TheSecularNewtonNeedsAtMostSixShifts) {
  int subproblems = 0;
  for (const unsigned seed : seeds) {
    for (const double mu : {0.0, 1e-3, 10.0}) {
      for (const double kappa : {1e-4, 1.0, 100.0}) {
        Bench bench(Planted(seed, mu, no_bound, kappa));
        const std::string options =
            text("-are_schedule local -are_max_it 8 -are_lipschitz ", kappa);
        for (const Step& step : bench.solve(options).steps) {
          EXPECT_LE(step.factorizations, 6) << mu << " " << kappa;
          EXPECT_NEAR(step.shift, kappa * step.distance(), 2e-6 * step.shift + 1e-14 * kappa);
          ++subproblems;
        }
      }
    }
  }
  EXPECT_GT(subproblems, 100);
}

/// F turns each pair of coordinates by a right angle. So L = 1, and the solution is 0.
Planted rotation() {
  Planted problem(1, 0, no_bound, 0);
  for (int i = 0; i < Planted::size; ++i) {
    for (int j = 0; j < Planted::size; ++j) problem.matrix[i][j] = j == (i ^ 1) ? j - i : 0;
  }
  problem.offset = problem.solution = Point(Planted::size);
  problem.skew_norm = 1;
  return problem;
}

TEST(Errata, E1OrderOneNeedsMAboveL) {
  Bench bench(rotation());
  const Planted& f = bench.problem;
  Point printed = f.start;
  for (int k = 0; k < 200; ++k) printed = printed - f(printed - f(printed));
  EXPECT_NEAR(length(printed), length(f.start), 1e-9);

  const Record record = bench.solve("-are_order 1 -are_lipschitz 1 -are_max_it 200");
  EXPECT_TRUE(record.result.converged());
  for (const Step& step : record.steps) EXPECT_EQ(step.shift, std::sqrt(2.0));
}

TEST(Errata, E2TheHalfStepIsTestedAndReturned) {
  Bench bench(Planted(2, 0.5, no_bound));
  const Planted& f = bench.problem;
  const Record record = bench.solve(exactly(f, 2) + "-are_rtol 1e-7");
  ASSERT_TRUE(record.result.converged());
  const Step& last = record.steps.back();
  EXPECT_EQ(record.x, last.trial);
  EXPECT_GT(f.residual(last.anchor), 100 * f.residual(record.x));
  EXPECT_GT(f.residual(last.average), 100 * f.residual(record.x));
}

TEST(Errata, E2NothingIsDividedByZeroAtASolution) {
  for (const double bound : {2.0, no_bound}) {
    Bench bench(Planted(2, 0.5, bound));
    const Record record = bench.solve(
        "-are_schedule local -are_lipschitz 1 -are_mu 0.5 "
        "-are_rtol 0 -are_atol 0 -are_max_it 25");
    EXPECT_LT(length(record.x - bench.problem.solution), 1e-13);
    EXPECT_EQ(record.errors, "");
    for (const Step& step : record.steps) {
      EXPECT_GT(step.shift, 0);
      EXPECT_TRUE(std::isfinite(length(step.anchor) + length(step.average)));
    }
  }
}

TEST(Errata, E3TheGapOnAnUnboundedSetIsThatOnABall) {
  Bench bench(rotation());
  const Planted& f = bench.problem;
  const auto steps = bench.solve("-are_order 1 -are_lipschitz 1 -are_max_it 20").steps;
  // F(x)ᵀ(x̄ − x) = −xᵀF(x̄), so the gap on a ball is its radius times ‖F(x̄)‖, without limit.
  const double slope = length(f(steps.back().average)), weight = 20 / std::sqrt(2.0);
  EXPECT_GT(slope, 1e-3);
  for (const double radius : {0.1, 1.0, 5.0, 100.0})
    EXPECT_LE(radius * slope, std::pow(length(f.start) + radius, 2) / (2 * weight));
}

TEST(Errata, E4LocalStepsNeitherCountTowardsAnEpochNorCycle) {
  // Far too large a μ passes every trial as a local step, though the first ones do not contract.
  Bench bench(Planted(3, 0.01, no_bound));
  bench.problem.start = 20 * bench.problem.start;
  const Record record =
      bench.solve("-are_schedule local -are_lipschitz 1 -are_mu 1e6 -are_epoch 2");
  EXPECT_TRUE(record.result.converged());

  int extra_steps = 0, interruptions = 0;
  double last_local = HUGE_VAL;
  for (const Step& step : record.steps) {
    if (step.kind == "local") {
      EXPECT_LE(step.distance(), 0.75 * std::exchange(last_local, step.distance()));
      interruptions += extra_steps % 2;
    } else if (step.kind != "reject") {
      EXPECT_EQ(step.kind, ++extra_steps % 2 == 0 ? "restart" : "extra");
    }
  }
  EXPECT_GE(extra_steps, 4);
  EXPECT_GE(interruptions, 1);
}

TEST(Errata, E5BisectionStaysAboveLTimesRAndStepsWithItsOwnShift) {
  double widest = 1;
  for (const unsigned seed : seeds) {
    Bench bench{Planted(seed)};
    const Planted& f = bench.problem;
    const auto steps =
        bench.solve("-are_subsolver active_set -are_lipschitz 1 -are_rtol 1e-7").steps;
    for (std::size_t k = 0; k + 1 < steps.size(); ++k) {
      const double ratio = steps[k].shift / steps[k].distance();
      EXPECT_GE(ratio, 1 - 1e-9);
      EXPECT_LE(ratio, 2 + 1e-9);
      widest = std::max(widest, ratio);
      const Point next = f.project(steps[k].anchor - 1 / steps[k].shift * f(steps[k].trial));
      EXPECT_LT(length(steps[k + 1].anchor - next), 1e-10);
    }
  }
  EXPECT_GT(widest, 1.2);
}

TEST(Errata, E6TheSecularSlopeTakesOneSolveAndNoTranspose) {
  Bench bench(Planted(1, 0.1, no_bound));
  const Operator function = bench.linear_part();
  Mapping& mapping = Access::mapping(function);
  const Handle<Vec> c = bench.vector(bench.problem.start), value = vector_like(c);
  TaylorModel model(mapping, mapping.structure(), 2);
  model.prepare(c);
  model.evaluate(c, value);
  Handle<KSP> ksp;
  check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
  LinearSolver linear(ksp);
  Counts counts;
  linear.begin_solve(c, counts);
  const Box box(c, nullptr, nullptr);
  PivotingSolver solver(model, box, linear, 1e-12);
  solver.begin_at(c, value);

  HalfPoint z(c);
  const auto log_distance = [&](double shift) {
    EXPECT_TRUE(solver.solve(c, shift, z));
    return std::log(distance(z.point, c));
  };
  const double above = log_distance(std::exp(1e-4)), below = log_distance(std::exp(-1e-4));
  log_distance(1);
  const Counts before = counts;
  EXPECT_NEAR(solver.decay(c, z).value_or(0), (below - above) / 2e-4, 1e-6);
  EXPECT_EQ(counts.factorizations, before.factorizations);
  EXPECT_EQ(counts.linear_solves, before.linear_solves + 1);
}

double ss2_residual(const Planted& problem) {
  const std::string options = exactly(problem, 2) + "-are_subsolver ss2 -are_max_it 1";
  return subproblem_residual(problem, Bench(problem).solve(options).steps.at(0));
}

// Without L_H in the linear term, the fixed point would solve the subproblem for J + (L_H − 1)·I.
TEST(Errata, E7Ss2IsRightWhereLHIsFarFromOne) {
  EXPECT_LT(ss2_residual(Planted(1, 30, no_bound)), 1e-6);
}

// The printed identity would turn the term L₂r·d into 2L₂r⁴·d.
TEST(Errata, E8Ss2RegularisesByTheCubeOfTheStep) {
  Planted far(1, 0.5, no_bound);
  far.start = 10 * far.start;
  EXPECT_LT(ss2_residual(far), 1e-6);
}

// The printed τ* would take r from the step before its projection, which is much longer here.
TEST(Errata, E9Ss2MeasuresTheStepAfterItsProjection) {
  Planted pressed(1);
  for (int i = 0; i < Planted::size; i += 3) pressed.offset[i] -= 50 * pressed.solution[i];
  EXPECT_LT(ss2_residual(pressed), 1e-6);
}

/// The least eigenvalue of the regularised model's Jacobian along an axis, at points around c.
/// The models here are diagonal, and M‖d‖^(p−1)d adds at least M‖d‖^(p−1) to each entry.
double least_slope(const Bench& bench, Model& model, double m, int p) {
  const Point c(Planted::size, 1.0);
  model.prepare(bench.vector(c));
  double least = HUGE_VAL;
  for (double t = -6; t <= 6; t += 0.5) {
    Point x = c;
    x[0] += t;
    const Handle<Vec> point = bench.vector(x), diagonal = vector_like(point);
    check(MatGetDiagonal(model.linearise(point).jacobian, diagonal));
    least = std::min(least, gather(diagonal)[0] + m * std::pow(std::abs(t), p - 1));
  }
  return least;
}

TEST(Errata, E10TheModelOfOrderThreeIsMonotoneOnlyWhenRegularised) {
  Bench bench(Planted(1, 0, no_bound));
  const Operator cube =
      bench.pointwise([](double t) { return t * t * t / 3; }, [](double t) { return t * t; },
                      [](double t) { return 2 * t; }, Point(Planted::size, -9));
  Mapping& mapping = Access::mapping(cube);
  TaylorModel model(mapping, mapping.structure(), 3);
  EXPECT_LT(least_slope(bench, model, 0, 3), -1);
  EXPECT_GE(least_slope(bench, model, 1, 3), 0);  // L₃ = 2

  const Record record = bench.solve(cube, "-are_order 3 -are_lipschitz 2");
  EXPECT_LT(length(record.x - Point(Planted::size, 3)), 1e-9);
}

TEST(Errata, E10TheOuterModelIsMonotoneOnlyWhenRegularised) {
  // H∘G is monotone on [−4, 7], as H is flat wherever G falls. Lip(∇H)·Lip(G)² = 1/9.
  const Bench bench(Planted(1));
  const Operator composed = Operator::composition(
      bench.pointwise([](double t) { return -std::pow(std::max(0.7 - t, 0.0), 2) / 2; },
                      [](double t) { return std::max(0.7 - t, 0.0); }, nullptr),
      bench.pointwise([](double t) { return std::sin(t / 3); },
                      [](double t) { return std::cos(t / 3) / 3; }, nullptr));
  Counts counts;
  const auto parts = Access::mapping(composed).structure().composition.value_or(Structure::Pair{});
  PartialModel model(PartialModel::Form::outer, parts, 2, counts);
  EXPECT_LT(least_slope(bench, model, 0, 2), -0.05);
  EXPECT_GE(least_slope(bench, model, 1.0 / 9, 2), 0);
}

TEST(Errata, E10TheInnerModelIsMonotoneOnlyWhenRegularised) {
  // H∘G is the identity, from two maps that are not monotone. Lip(∇H)·‖∇G(c)‖² = 2·¼.
  const Bench bench(Planted(1));
  const Operator composed = Operator::composition(
      bench.pointwise([](double t) { return t * t; }, [](double t) { return 2 * t; }, nullptr),
      bench.pointwise([](double t) { return std::sqrt(t); },
                      [](double t) { return 0.5 / std::sqrt(t); }, nullptr));
  Counts counts;
  const auto parts = Access::mapping(composed).structure().composition.value_or(Structure::Pair{});
  PartialModel model(PartialModel::Form::inner, parts, 2, counts);
  EXPECT_LT(least_slope(bench, model, 0, 2), -1);
  EXPECT_GE(least_slope(bench, model, 0.5, 2), 0);
}

TEST(Errata, E12TheLogisticOperatorIsTheMonotoneGradientField) {
  LogisticSaddle::Shape shape;
  shape.lambda = 0.001;
  LogisticSaddle saddle(shape);
  Handle<Vec> u, margins;
  check(MatCreateVecs(saddle.data(), u.out(), margins.out()));
  const Handle<Vec> work = vector_like(u), x_part = vector_like(u);
  const auto objective = [&](PetscInt moved, double by) {
    fill_with_noise(u);
    transform(u, [&](PetscInt i, double t) { return t / 4 + (i == moved ? by : 0); });
    check(MatMult(saddle.data(), u, margins));
    const Point at = gather(u), t = gather(margins);
    double f = 0;
    for (int i = 0; i < 200; ++i) f += (i < 100 ? 0.01 : -0.01) * std::log1p(std::exp(-t[i]));
    for (int i = 0; i < 75; ++i) f += (i < 25 ? 0.5 : -0.5) * shape.lambda * at[i] * at[i];
    check(VecCopy(u, x_part));
    transform(x_part, [](PetscInt i, double entry) { return i < 25 ? 0 : entry; });
    check(MatMult(saddle.coupling(), x_part, work));
    const Point a_times_y = gather(work);
    for (int i = 0; i < 25; ++i) f += at[i] * a_times_y[i];
    return f;
  };
  for (const PetscInt i : {0, 24, 25, 74}) {
    const double slope = (objective(i, 1e-5) - objective(i, -1e-5)) / 2e-5;
    objective(i, 0);
    saddle.evaluate(u, work);
    EXPECT_NEAR(gather(work)[i], i < 25 ? slope : -slope, 1e-8);
  }
  const auto least = least_symmetric_eigenvalue(saddle.differentiate(u));
  EXPECT_GE(least.value_or(Eigenvalue{}).value, shape.lambda);
}

}  // namespace
}  // namespace arevi::test
