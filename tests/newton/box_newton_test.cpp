#include <gtest/gtest.h>

#include <cmath>

#include "arevi/arevi.hpp"
#include "newton/guess/multilevel.hpp"
#include "petsc/vector.hpp"
#include "support/grid_matrix.hpp"

namespace arevi::test {
namespace {

/// A membrane on the unit square that rests on z = 0 over a disc, and rises smoothly from its rim.
struct PlantedObstacle {
  PlantedObstacle(PetscInt side, double wind, Layout layout)
      : matrix(grid_matrix(side, 2, wind, layout)) {
    const double h = 1.0 / static_cast<double>(side + 1);
    const auto place = [=](PetscInt i) {
      const PetscInt column = i % side, row = i / side;
      return std::pair(h * static_cast<double>(column + 1), h * static_cast<double>(row + 1));
    };
    const auto outside = [=](PetscInt i) {
      return std::hypot(place(i).first - 0.5, place(i).second - 0.5) - 0.3;
    };
    const auto height = [=](PetscInt i) {
      const auto [x, y] = place(i);
      return std::pow(std::max(outside(i), 0.0), 2) * x * (1 - x) * y * (1 - y);
    };
    solution = make_vector(side * side, height, layout);
    offset = make_vector(
        side * side, [=](PetscInt i) { return outside(i) < 0 ? -0.07 * h * h : 0; }, layout);
    check(MatMultAdd(matrix, solution, offset, offset));
    check(VecScale(offset, -1));
  }

  Handle<Mat> matrix;
  Handle<Vec> solution, offset;
};

TEST(CoarseGuess, IsWithinAFewPercentOfTheSolution) {
  for (const Layout layout : {Layout::even, Layout::first_rank_empty}) {
    const PlantedObstacle problem(96, 0, layout);
    const Handle<Vec> z = vector_like(problem.offset), lower = vector_like(z);
    const double size = max_difference(z, problem.solution);
    guess::solve_coarsely({problem.matrix, problem.offset, lower, vector_like(z, 1e30)}, z);
    EXPECT_LT(max_difference(z, problem.solution), 0.05 * size);
  }
}

TEST(Relaxation, ReachesTheSolutionFromAStartThatRestsOnTheBounds) {
  for (const Layout layout : all_layouts) {
    const PlantedObstacle problem(36, 1, layout);
    const Handle<Vec> lower = vector_like(problem.offset), upper = vector_like(lower, 1e30);
    const Handle<Vec> z = vector_like(lower), from_start = vector_like(lower, 7);
    guess::relax({problem.matrix, problem.offset, lower, upper}, z, 600);
    guess::relax_from(lower, {problem.matrix, problem.offset, lower, upper}, from_start, 600);
    EXPECT_LT(max_difference(z, problem.solution), 1e-12) << layout;
    EXPECT_LT(max_difference(from_start, problem.solution), 1e-12) << layout;
  }
}

TEST(BoxNewton, NeedsFewStepsOnAnyMeshAndOneJacobianIfFIsAffine) {
  for (const auto& [side, wind] : {std::pair(20, 0.0), std::pair(130, 0.0), std::pair(130, 0.1)}) {
    const PlantedObstacle problem(side, wind, Layout::last_rank_empty);
    const Operator function(
        [&](Vec x, Vec f) { check(MatMultAdd(problem.matrix, x, problem.offset, f)); },
        problem.matrix, [](Vec, Mat) {});
    Solver solver(Problem(function, Set::uniform_box(0)));
    const Handle<Vec> x = vector_like(problem.offset);
    const Result result = solver.solve(x);
    EXPECT_TRUE(result.converged());
    EXPECT_LT(max_difference(x, problem.solution), 1e-9);
    EXPECT_LE(result.iterations, 8) << side;
    solver.set_tolerances(1e-6, 0);
    EXPECT_EQ(solver.solve(vector_like(x)).jacobian_evaluations, 2);  // One is for the test.
  }
}

/// F(x) = g(x), entry by entry. `g` returns a value and a slope.
Result solve_separable(const std::function<std::pair<double, double>(double)>& g, const Set& set,
                       Vec x) {
  const Handle<Mat> jacobian =
      make_matrix(global_size(x), [](PetscInt i, PetscInt j) { return i == j ? 1 : 0; });
  const auto apply = [&](Vec point, Vec result, bool slope) {
    const ReadView from(point);
    const WriteView to(result);
    for (PetscInt i = 0; i < to.size(); ++i) to[i] = slope ? g(from[i]).second : g(from[i]).first;
  };
  const Operator function([&](Vec point, Vec f) { apply(point, f, false); }, jacobian,
                          [&](Vec point, Mat matrix) {
                            const Handle<Vec> slopes = vector_like(point);
                            apply(point, slopes, true);
                            check(MatDiagonalSet(matrix, slopes, INSERT_VALUES));
                          });
  return Solver(Problem(function, set)).solve(x);
}

TEST(BoxNewton, TakesANewJacobianOnceFLeavesItsFirstLinearPiece) {
  const Handle<Vec> x = make_vector({-5, -4, -3});
  const auto kinked = [](double t) {
    return t < 0 ? std::pair(t - 10, 1.0) : std::pair(100 * t - 10, 100.0);
  };
  EXPECT_TRUE(solve_separable(kinked, Set::whole_space(), x).converged());
  EXPECT_LT(max_difference(x, vector_like(x, 0.1)), 1e-8);
}

TEST(BoxNewton, ReturnsFromWhereFIsFlat) {
  const auto saturating = [](double t) {
    return std::pair(std::tanh(t) - 0.5, 1 / std::pow(std::cosh(t), 2));
  };
  for (const Set& set : {Set::whole_space(), Set::uniform_box(-1e4, 1e4)}) {
    const Handle<Vec> x = make_vector({-300, 40, 7, 2000});
    EXPECT_TRUE(solve_separable(saturating, set, x).converged());
    EXPECT_LT(max_difference(x, vector_like(x, std::atanh(0.5))), 1e-7);
  }
}

TEST(BoxNewton, NeverEvaluatesFOutsideTheBox) {
  const Handle<Vec> x = make_vector({50, -3, 1e-9});
  double least = 1;
  const auto logarithm = [&](double t) {
    least = std::min(least, t);
    return std::pair(std::log(t) + 8, 1 / t);
  };
  EXPECT_TRUE(solve_separable(logarithm, Set::uniform_box(1e-12), x).converged());
  EXPECT_GE(least, 1e-12);
  EXPECT_LT(max_difference(x, vector_like(x, std::exp(-8))), 1e-9);
}

TEST(BoxNewton, DoesNotFollowRelaxationRoundInCircles) {
  const std::array<std::array<double, 3>, 3> entries{{{1, 0, -1}, {0, 1, -1}, {1, 1, 1}}};
  const Handle<Mat> matrix =
      make_matrix(3, [&](PetscInt i, PetscInt j) { return entries.at(i).at(j); });
  const Handle<Vec> offset = make_vector({2, 9, -12}), x = vector_like(offset);
  const Result result =
      Solver(Problem(Operator::affine(matrix, offset), Set::uniform_box(0))).solve(x);
  EXPECT_LT(max_difference(x, make_vector({5, 0, 7})), 1e-7);
  EXPECT_LE(result.iterations, 5);
}

}  // namespace
}  // namespace arevi::test
