// The paper's inequality and the convergence that follows from it, on the default method itself.
#include <gtest/gtest.h>

#include <cmath>
#include <memory>

#include "kkt/lifted_problem.hpp"
#include "loop/loop.hpp"
#include "newton/controller.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "planted/posed.hpp"
#include "sets/cones.hpp"
#include "solver/access.hpp"

namespace arevi::test {
namespace {

/// How the steps see the set.
enum class Knowledge { barriers, derivative };

/// Passes on a scheme's trials, and checks each extra step against a solution.
class Examiner final : public Scheme, public Stopping {
 public:
  Examiner(Scheme& scheme, Vec solution, double tolerance)
      : scheme_(scheme), solution_(solution), tolerance_(tolerance) {}

  // ‖c⁺ − x*‖² ≤ ‖c − x*‖² − (1 − ρ²)‖z − c‖², where ρ is the error ratio.
  Trial advance(Vec anchor) override {
    if (last_.verdict == Verdict::extra) {
      // The planted solution solves the problem only up to rounding, which 1/λ magnifies.
      const double noise = 1e-13 * size_ / std::min(last_.shift, 1.0);
      const double gain = (1 - max_error_ratio * max_error_ratio) * last_.distance * last_.distance;
      const double after = squared_distance(anchor, solution_);
      EXPECT_LE(after, before_ - gain + noise * (std::sqrt(before_) + last_.distance));
      telling_steps += gain > 100 * noise * std::sqrt(before_) ? 1 : 0;
    }
    last_ = scheme_.advance(anchor);
    if (last_.verdict == Verdict::extra) {
      before_ = squared_distance(anchor, solution_);
      size_ = 1e-300 + std::sqrt(before_ + squared_distance(vector_like(anchor), solution_));
    }
    return last_;
  }

  bool is_exhausted() const override { return scheme_.is_exhausted(); }
  std::string description() const override { return scheme_.description(); }

  Reason test(const Iterate& iterate) override {
    if (iterate.residual <= tolerance_) return Reason::converged_atol;
    return iterate.iterations < 3000 ? Reason::iterating : Reason::max_iterations;
  }

  int telling_steps = 0;  ///< Those whose gain is well above rounding.

 private:
  double squared_distance(Vec a, Vec b) const {
    const ReadView x(a), y(b), w(last_.weights);
    double own = 0;
    for (PetscInt i = 0; i < x.size(); ++i) own += w[i] * (x[i] - y[i]) * (x[i] - y[i]);
    return sum(PETSC_COMM_WORLD, own);
  }

  Scheme& scheme_;
  Vec solution_;
  double tolerance_, before_ = 0, size_ = 0;
  Trial last_;
};

/// Gives wrong Jacobians, so that Newton's method is of no use.
class Misleading final : public Mapping {
 public:
  explicit Misleading(Mapping& function) : function_(function) {}
  MPI_Comm comm() const override { return function_.comm(); }
  void evaluate(Vec x, Vec f) override { function_.evaluate(x, f); }
  Linearisation linearise(Vec x) override {
    check(MatDuplicate(function_.linearise(x).jacobian, MAT_COPY_VALUES, negated_.out()));
    check(MatScale(negated_, -1));
    return {negated_, negated_};
  }

 private:
  Mapping& function_;
  Handle<Mat> negated_;
};

struct Tally {
  int problems = 0, solved = 0, telling_steps = 0;
};

void examine(Mapping& function, ConvexSet& set, Vec x, Vec solution, double tolerance,
             const std::string& disabled, Tally& tally) {
  Handle<KSP> ksp;
  check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
  LinearSolver linear(ksp);
  Iterate iterate;
  linear.begin_solve(x, iterate);
  set.project(x);
  Candidates candidates(function, set, x, iterate);
  Heuristics heuristics;
  heuristics.disable(disabled);
  NewtonController controller(candidates, set, linear, heuristics);
  Examiner examiner(controller, solution, tolerance);
  const Reason reason = Loop(examiner, candidates, set, iterate).run(examiner);
  ++tally.problems;
  EXPECT_TRUE(reason == Reason::converged_atol || reason == Reason::max_iterations)
      << "it gave up: " << to_string(reason);
  tally.solved += reason == Reason::converged_atol ? 1 : 0;
  tally.telling_steps += examiner.telling_steps;
}

Tally examine_planted(Family family, Knowledge knowledge, const std::string& disabled) {
  Tally tally;
  const int wanted = size_of(PETSC_COMM_WORLD) == 1 ? 100 : 4;
  for (std::uint64_t seed = 60'000; tally.problems < wanted; ++seed) {
    const PlantedProblem problem(seed, family);
    const double first = problem.residual(problem.project(problem.start));
    if (problem.size() > 30) continue;
    SCOPED_TRACE(text("seed ", seed, ": ", problem.traits));
    const double tolerance = 1e-6 * first + 100 * problem.rounding(problem.solution);
    const Operator function = operator_of(problem, Layout::even);
    const Handle<Vec> x = make_vector(problem.start), solution = make_vector(problem.solution);
    const std::unique_ptr<ConvexSet> set =
        Access::definition(set_of(problem, Layout::even)).lay_out(x);
    if (family == Family::boxes) {
      examine(Access::mapping(function), *set, x, solution, tolerance, disabled, tally);
    } else if (knowledge == Knowledge::derivative) {
      Cones cones(set->standard_form().value());
      examine(Access::mapping(function), cones, x, solution, tolerance, disabled, tally);
    } else {
      LiftedProblem lifted(Access::mapping(function), set->standard_form().value(), x);
      examine(lifted, lifted.set(), lifted.lift(x, x), lifted.lift(solution, x), tolerance,
              disabled, tally);
    }
  }
  check(PetscPrintf(PETSC_COMM_WORLD, "%d of %d solved, %d telling extra steps\n", tally.solved,
                    tally.problems, tally.telling_steps));
  return tally;
}

void expect_guarantee(Family family, Knowledge knowledge) {
  const Tally bare = examine_planted(family, knowledge, "all");
  // No rate is promised: a W from a far start on a steep or flat F can make the extra steps crawl.
  EXPECT_GE(bare.solved, bare.problems - bare.problems / 30);
  const Tally usual = examine_planted(family, knowledge, "");
  EXPECT_EQ(usual.solved, usual.problems);
  if (size_of(PETSC_COMM_WORLD) == 1) {
    EXPECT_GE(bare.telling_steps, 20);
  }
}

TEST(Guarantee, HoldsOnBoxes) { expect_guarantee(Family::boxes, Knowledge::barriers); }
TEST(Guarantee, HoldsOnCones) { expect_guarantee(Family::cones, Knowledge::barriers); }
TEST(Guarantee, HoldsOnProjections) { expect_guarantee(Family::cones, Knowledge::derivative); }

TEST(Guarantee, ForwardStepsConvergeWhereNewtonStepsFail) {
  // F(x) = (I + K)(x − 1), where K is skew.
  const Handle<Mat> matrix = make_matrix(4, [](PetscInt i, PetscInt j) {
    return i == j ? 1.0 : i < j ? 0.3 : -0.3;
  });
  const Handle<Vec> solution = make_vector({1, 1, 1, 1}), x = vector_like(solution);
  const Handle<Vec> offset = vector_like(x);
  check(MatMult(matrix, solution, offset));
  check(VecScale(offset, -1));
  const Operator function = Operator::affine(matrix, offset);
  Misleading misleading(Access::mapping(function));
  Box box(x, nullptr, nullptr);
  Tally tally;
  examine(misleading, box, x, solution, 1e-3, "all", tally);
  EXPECT_EQ(tally.solved, 1);
}

}  // namespace
}  // namespace arevi::test
