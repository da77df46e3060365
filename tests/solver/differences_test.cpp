// Differences stand in for the derivatives of F and of constraints.
#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>

#include "arevi/arevi.hpp"
#include "operators/differences.hpp"
#include "petsc/layout.hpp"
#include "petsc/triplets.hpp"
#include "petsc/vector.hpp"
#include "support/distributed.hpp"

namespace arevi::test {
namespace {

using Numbers = std::vector<double>;
using Entry = std::function<double(const Numbers& x, PetscInt i)>;

/// A function from a formula for each entry. It counts its calls.
Operator::Function counted(const Entry& entry, PetscInt& calls) {
  return [entry, &calls](Vec x, Vec value) {
    ++calls;
    const Numbers all = gather(x);
    const PetscInt first = first_index(value);
    const WriteView own(value);
    for (PetscInt i = 0; i < own.size(); ++i) own[i] = entry(all, first + i);
  };
}

Handle<Mat> tridiagonal(PetscInt size, Layout layout) {
  return make_matrix(
      size, [](PetscInt i, PetscInt j) { return std::abs(i - j) <= 1; }, layout);
}

double chain(const Numbers& x, PetscInt i) {
  const double left = i > 0 ? x[i - 1] : 0;
  const double right = i + 1 < static_cast<PetscInt>(x.size()) ? x[i + 1] : 0;
  return 3 * x[i] + std::pow(x[i], 3) - 1.5 * left - 0.5 * right;
}

TEST(Differences, AFewColoursGiveABandedJacobian) {
  constexpr PetscInt size = 90;
  const auto place = [](PetscInt i) { return std::sin(static_cast<double>(i)); };
  for (const Layout layout : all_layouts) {
    PetscInt calls = 0;
    Differences differences(tridiagonal(size, layout), Differences::Kind::forward, "J");
    const Triplets found =
        triplets_of(differences.at(counted(chain, calls), make_vector(size, place, layout)));
    EXPECT_LE(calls, 1 + 5);  // Three colours would do, but ranks choose theirs side by side.
    for (std::size_t k = 0; k < found.values.size(); ++k) {
      const PetscInt i = found.rows[k], j = found.columns[k];
      EXPECT_NEAR(found.values[k], j < i ? -1.5 : j > i ? -0.5 : 3 + 3 * place(i) * place(i), 1e-6);
    }
  }
}

TEST(Differences, TheyTurnBackAtTheEdgeOfTheDomain) {
  PetscInt calls = 0;
  const Entry below_one = [](const Numbers& x, PetscInt i) { return x[i] <= 1 ? 2 * x[i] : NAN; };
  for (const auto kind : {Differences::Kind::forward, Differences::Kind::central}) {
    const Handle<Mat> diagonal = make_matrix(3, [](PetscInt i, PetscInt j) { return i == j; });
    Differences differences(diagonal, kind, "J");
    Mat jacobian = differences.at(counted(below_one, calls), make_vector({0, 1, 0.5}));
    for (const double slope : triplets_of(jacobian).values) EXPECT_EQ(slope, 2);
  }
}

TEST(Differences, ASolveNeedsNoJacobianAndCountsEveryCall) {
  constexpr PetscInt size = 40;
  Numbers planted(size);
  for (PetscInt i = 0; i < size; ++i) planted[i] = std::max(0.0, std::sin(static_cast<double>(i)));
  const Entry entry = [&](const Numbers& x, PetscInt i) {
    return chain(x, i) - chain(planted, i) + (planted[i] == 0 ? 1 : 0);
  };
  for (const Layout layout : all_layouts) {
    PetscInt coloured = 0, dense = 0;
    const auto evaluations = [&](const Operator& function) {
      const Handle<Vec> x = make_vector(Numbers(size, 1), layout);
      const Result result = Solver(Problem(function, Set::uniform_box(0))).solve(x);
      EXPECT_TRUE(result.converged()) << result.message;
      EXPECT_LT(max_difference(x, make_vector(planted, layout)), 1e-12);
      return result.function_evaluations;
    };
    const PetscInt with_pattern =
        evaluations({counted(entry, coloured), tridiagonal(size, layout)});
    const PetscInt without = evaluations({PETSC_COMM_WORLD, counted(entry, dense)});
    EXPECT_EQ(with_pattern, coloured);
    EXPECT_EQ(without, dense);
    EXPECT_LT(3 * coloured, dense);
  }
}

// Each pair of variables lies in the unit disc, and is drawn to (3, 4).
TEST(Differences, ConstraintsNeedNoDerivatives) {
  constexpr PetscInt discs = 8;
  PetscInt calls = 0;
  const Entry excess = [](const Numbers& x, PetscInt i) {
    return x[2 * i] * x[2 * i] + x[2 * i + 1] * x[2 * i + 1] - 1;
  };
  const auto pull = [](PetscInt i) { return i % 2 == 0 ? -3 : -4; };
  for (const Layout layout : all_layouts) {
    for (const bool has_pattern : {true, false}) {
      const Handle<Vec> q = make_vector(2 * discs, pull, layout), x = vector_like(q);
      const Handle<Vec> y = make_vector(Numbers(discs));
      Triplets slopes, curvature;
      for (PetscInt j = first_index(x); has_pattern && j < first_index(x) + local_size(x); ++j) {
        slopes.add(j / 2, j, 1);
        curvature.add(j, j, 1);
      }
      const Set set =
          Set::whole_space().subject_to(counted(excess, calls), matrix_of(slopes, y, x), nullptr,
                                        matrix_of(curvature, x, x), nullptr, y);
      const auto identity = [](PetscInt i, PetscInt j) { return i == j; };
      const Problem problem(Operator::affine(make_matrix(2 * discs, identity, layout), q), set);
      EXPECT_TRUE(Solver(problem).solve(x).converged());
      check(VecAXPY(x, 0.2, q));
      EXPECT_LT(max_difference(x, vector_like(x)), 1e-9);
      EXPECT_LT(max_difference(y, make_vector(Numbers(discs, 2))), 1e-8);
    }
  }
}

TEST(Differences, APatternMustBeAssembled) {
  Handle<Mat> matrix;
  check(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 4, 4, 1, nullptr, 0, nullptr,
                     matrix.out()));
  PetscInt calls = 0;
  EXPECT_THROW(Operator(counted(chain, calls), matrix), Error);
}

}  // namespace
}  // namespace arevi::test
