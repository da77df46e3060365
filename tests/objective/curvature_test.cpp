// The tests of a matrix's definiteness.
#include <gtest/gtest.h>

#include <cmath>

#include "objective/dominance.hpp"
#include "objective/lanczos.hpp"
#include "petsc/noise.hpp"
#include "petsc/vector_algebra.hpp"
#include "support/distributed.hpp"

namespace arevi::test {
namespace {

using objective::Lanczos;

Handle<Mat> tridiagonal(PetscInt size, double diagonal, double beside,
                        Layout layout = Layout::even) {
  const auto entry = [&](PetscInt i, PetscInt j) {
    return i == j ? diagonal : std::abs(i - j) == 1 ? beside : 0;
  };
  return make_matrix(size, entry, layout);
}

Lanczos lanczos_of(Mat matrix) {
  Handle<Vec> start;
  check(MatCreateVecs(matrix, start.out(), nullptr));
  fill_with_noise(start);
  return {[matrix](Vec v, Vec image) { check(MatMult(matrix, v, image)); }, std::move(start), 500};
}

TEST(Lanczos, TellsTheSignOfABarelyDefiniteOrIndefiniteMatrix) {
  constexpr PetscInt size = 50;
  const double singular = std::cos(M_PI / (size + 1));
  for (const double least : {1e-9, 0.0, -1e-9, -0.5}) {
    const Handle<Mat> matrix = tridiagonal(size, singular + least, -0.5);
    const Lanczos lanczos = lanczos_of(matrix);
    ASSERT_EQ(lanczos.is_negative(), least < 0) << least;
    EXPECT_GE(lanczos.least(), least - 1e-14);
    if (least >= 0) continue;
    const Handle<Vec> v = lanczos.vector(), image = vector_like(v);
    check(MatMult(matrix, v, image));
    EXPECT_NEAR(dot(v, image) / least, 1, 0.1) << least;
  }
}

TEST(Lanczos, EndsSoonOnAWellConditionedMatrix) {
  EXPECT_LT(lanczos_of(tridiagonal(200, 1, 0.2)).steps(), 12);
}

TEST(Dominance, CountsOnlyTheRowsAndColumnsOfTheMask) {
  for (const Layout layout : all_layouts) {
    const Handle<Mat> matrix = tridiagonal(4, 1, -0.75, layout);
    const objective::Dominance whole =
        objective::dominance_of(matrix, make_vector({1, 1, 1, 1}, layout));
    EXPECT_FALSE(whole.holds);
    EXPECT_FALSE(whole.has_positive_coupling);
    EXPECT_TRUE(objective::dominance_of(matrix, make_vector({1, 1, 0, 1}, layout)).holds);
  }
}

TEST(Dominance, NeedsAMarginInEachBlockToBeDefinite) {
  const Handle<Vec> all = make_vector({1, 1, 1, 1});
  EXPECT_TRUE(objective::has_margin_in_each_block(tridiagonal(4, 2, -1), all, 0.1));
  const auto two_blocks = [](PetscInt i, PetscInt j) {
    return i / 2 != j / 2 ? 0 : i + j == 0 ? 2 : 1;
  };
  EXPECT_FALSE(objective::has_margin_in_each_block(make_matrix(4, two_blocks), all, 0.1));
}

}  // namespace
}  // namespace arevi::test
