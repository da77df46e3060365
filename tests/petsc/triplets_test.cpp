#include "petsc/triplets.hpp"

#include <gtest/gtest.h>

#include <vector>

#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"
#include "support/distributed.hpp"

namespace arevi::test {
namespace {

TEST(Triplets, AreSummedInAnyOrderAndSkippedIfAnIndexIsNegative) {
  const bool gives = rank_in(PETSC_COMM_WORLD) == 0;
  const Triplets entries =
      gives ? Triplets{{3, 0, 3, -1, 0, 3, 1}, {2, 1, 0, 2, 1, 2, -1}, {1, 2, 3, 4, 5, 6, 7}}
            : Triplets{};
  for (const Layout layout : all_layouts) {
    const Handle<Vec> x = make_vector({1, 10, 100}, layout), y = make_vector({0, 0, 0, 0}, layout);
    TripletMatrix matrix(entries, y, x);
    check(MatMult(matrix.matrix(), x, y));
    EXPECT_EQ(gather(y), (std::vector<double>{70, 0, 0, 703})) << layout;
    matrix.set_values(std::vector<double>(entries.values.size(), 1));
    check(MatMult(matrix.matrix(), x, y));
    EXPECT_EQ(gather(y), (std::vector<double>{20, 0, 0, 201})) << layout;
  }
}

}  // namespace
}  // namespace arevi::test
