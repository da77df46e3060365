#include "support/distributed.hpp"

#include <gtest/gtest.h>

#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi::test {
namespace {

TEST(Layouts, AllGiveTheSameProduct) {
  for (const Layout layout : all_layouts) {
    const auto shift = [](PetscInt i, PetscInt j) { return j == (i + 1) % 4 ? 2.0 : 0.0; };
    const auto x = make_vector({1, 2, 3, 4}, layout);
    const auto y = vector_like(x);
    check(MatMult(make_matrix(4, shift, layout), x, y));
    EXPECT_EQ(gather(y), (std::vector<PetscScalar>{4, 6, 8, 2})) << layout;
    EXPECT_EQ(max_difference(x, y), 5) << layout;
  }
}

TEST(Layouts, LeaveARankWithoutRows) {
  const bool several = size_of(PETSC_COMM_WORLD) > 1;
  for (const Layout layout : all_layouts) {
    EXPECT_EQ(on_any_rank(PETSC_COMM_WORLD, local_rows(100, layout) == 0),
              several && layout != Layout::even);
  }
}

}  // namespace
}  // namespace arevi::test
