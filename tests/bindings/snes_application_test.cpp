// The solver inside larger PETSc programs.
#include <gtest/gtest.h>
#include <petscdmda.h>
#include <petscts.h>

#include <algorithm>

#include "bindings/planted_snes.hpp"
#include "bindings/registration.hpp"
#include "petsc/errors.hpp"
#include "petsc/vector.hpp"

namespace arevi::test {
namespace {

/// u′ + u = 0
PetscErrorCode decay(TS /*ts*/, PetscReal /*time*/, Vec u, Vec rate, Vec f, void* /*context*/) {
  return VecWAXPY(f, 1, u, rate);
}

PetscErrorCode decay_jacobian(TS /*ts*/, PetscReal /*time*/, Vec /*u*/, Vec /*rate*/,
                              PetscReal shift, Mat J, Mat /*P*/, void* /*context*/) {
  return guarded([&] {
    check(MatZeroEntries(J));
    check(MatShift(J, shift + 1));
  });
}

TEST(SnesInsideTs, FollowsBoundsThatChangeAtEveryStep) {
  constexpr PetscInt size = 8;
  constexpr double step = 0.25;
  const auto start = [](PetscInt i) { return static_cast<double>(i + 1); };
  const Handle<Vec> u = make_vector(size, start);
  const Handle<Vec> floor = vector_like(u);
  const Handle<Mat> J = make_matrix(size, [](PetscInt i, PetscInt j) { return i == j ? 1 : 0; });
  std::vector<double> expected = gather(u);

  check(PetscDLLibraryRegister_arevi());
  const ScopedOptions options("-ts_type beuler -snes_type are -snes_rtol 1e-10");
  Handle<TS> ts;
  check(TSCreate(PETSC_COMM_WORLD, ts.out()));
  check(TSSetIFunction(ts, vector_like(u), decay, nullptr));
  check(TSSetIJacobian(ts, J, J, decay_jacobian, nullptr));
  check(TSVISetVariableBounds(ts, floor, vector_like(u, PETSC_INFINITY)));
  check(TSSetTimeStep(ts, step));
  check(TSSetMaxTime(ts, 10));
  check(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
  check(TSSetSolution(ts, u));
  check(TSSetFromOptions(ts));

  for (const double level : {1.0, 2.5, 0.5, 3.0}) {
    check(VecSet(floor, level));
    check(TSStep(ts));
    for (double& value : expected) value = std::max(level, value / (1 + step));
    EXPECT_LT(max_difference(u, make_vector(expected)), 1e-8) << "above " << level;
  }
}

TEST(SnesGridSequence, RefusesToDropBoundVectors) {
  check(PetscDLLibraryRegister_arevi());
  const ScopedOptions options("-snes_type are -snes_grid_sequence 1");
  Handle<DM> grid;
  Handle<Vec> x;
  Handle<SNES> snes;
  check(DMDACreate1d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, 9, 1, 1, nullptr, grid.out()));
  check(DMSetUp(grid));
  check(DMCreateGlobalVector(grid, x.out()));
  check(SNESCreate(PETSC_COMM_WORLD, snes.out()));
  check(SNESSetDM(snes, grid));
  const auto identity = [](SNES, Vec point, Vec f, void*) { return VecCopy(point, f); };
  check(SNESSetFunction(snes, nullptr, identity, nullptr));
  check(SNESVISetVariableBounds(snes, vector_like(x, 1), vector_like(x, 2)));
  check(SNESSetFromOptions(snes));

  const std::string message = error_from([&] { check(SNESSolve(snes, nullptr, x)); });
  EXPECT_NE(message.find("SNESVISetComputeVariableBounds"), std::string::npos) << message;
}

}  // namespace
}  // namespace arevi::test
