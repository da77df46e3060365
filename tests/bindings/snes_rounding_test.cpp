// Rows that are right though all their terms vanish, and rows that only look so.
#include <gtest/gtest.h>

#include <algorithm>

#include "bindings/planted_snes.hpp"
#include "petsc/errors.hpp"
#include "petsc/vector.hpp"

namespace arevi::test {
namespace {

using Row = std::function<double(double)>;

/// Solves row(xᵢ) = 0 for odd i and xᵢ = ½ for even i, from xᵢ = 1, with the identity as J.
SNESConvergedReason solve_rows(Row row) {
  const auto function = [](SNES, Vec point, Vec f, void* context) {
    return guarded([&] {
      check(VecCopy(point, f));
      PetscInt i = first_index(f);
      for (double& entry : WriteView(f))
        entry = i++ % 2 == 1 ? (*static_cast<Row*>(context))(entry) : entry - 0.5;
    });
  };
  const auto jacobian = [](SNES, Vec, Mat, Mat, void*) { return compat::success; };
  PlantedSnes program;
  const Handle<Mat> identity =
      make_matrix(PlantedSnes::size, [](PetscInt i, PetscInt j) { return i == j ? 1 : 0; });
  check(SNESSetFunction(program.snes, nullptr, function, &row));
  check(SNESSetJacobian(program.snes, identity, identity, jacobian, nullptr));
  program.configure();
  check(VecSet(program.x, 1));
  return program.solve();
}

TEST(SnesRounding, IsForgivenWhereConstantsCancelWithinF) {
  EXPECT_GT(solve_rows([](double x) { return (1 + x) - 1 - 3e-17; }), 0);
}

TEST(SnesRounding, IsNoExcuseForAFunctionThatJumpsOverZero) {
  for (const double gap : {1e-9, 1e-12}) {
    const auto jumps = [&](double x) { return x > 0 ? std::max(x, gap) : std::min(x, -gap); };
    EXPECT_LT(solve_rows(jumps), 0) << gap;
  }
}

}  // namespace
}  // namespace arevi::test
