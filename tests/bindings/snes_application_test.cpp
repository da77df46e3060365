// The solver inside larger PETSc programs: on a DM, under multigrid, and inside TS.
#include <gtest/gtest.h>
#include <petscdmda.h>
#include <petscts.h>

#include <algorithm>
#include <cmath>

#include "bindings/planted_snes.hpp"
#include "bindings/registration.hpp"
#include "petsc/errors.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi::test {
namespace {

using Pair = std::array<PetscScalar, 2>;

/// Two coupled fields u ≥ 0 on the unit square. With e = u − u*, and u* = max(0, level),
/// F(u) = −h²Δe + h²(2e − the other field's e + u³ − u*³) + h²·max(0, −level).
/// u* is the solution on every grid.
class GridSnes {
 public:
  explicit GridSnes(const std::string& options, PetscInt side = 9, MPI_Comm comm = PETSC_COMM_WORLD,
                    const char* prefix = nullptr)
      : options_("-snes_type are -snes_rtol 1e-10 " + options) {
    check(PetscDLLibraryRegister_arevi());
    check(SNESCreate(comm, snes.out()));
    check(SNESSetOptionsPrefix(snes, prefix));
    use_grid(side);
    check(SNESSetFromOptions(snes));
  }

  void use_grid(PetscInt side) const {
    Handle<DM> grid;
    check(DMDACreate2d(comm_of(snes.get()), DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR,
                       side, side, PETSC_DECIDE, PETSC_DECIDE, 2, 1, nullptr, nullptr, grid.out()));
    check(DMSetFromOptions(grid));
    check(DMSetUp(grid));
    check(DMSetVariableBounds(grid, [](DM, Vec lower, Vec) { return VecSet(lower, 0); }));
    check(DMDASNESSetFunctionLocal(grid, INSERT_VALUES, function, nullptr));
    check(DMDASNESSetJacobianLocal(grid, jacobian, nullptr));
    check(SNESSetDM(snes, grid));
  }

  /// Solves, and returns the distance to u*. It is infinite after a failure.
  double solve() const {
    SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
    Vec x = nullptr;
    DMDALocalInfo grid;
    check(SNESSolve(snes, nullptr, nullptr));
    check(SNESGetConvergedReason(snes, &reason));
    check(SNESGetSolution(snes, &x));
    check(DMDAGetLocalInfo(dm(), &grid));
    const ReadView u(x);
    double error = reason > 0 ? 0 : INFINITY;
    for (PetscInt k = 0; k < u.size(); ++k) {
      const PetscInt i = grid.xs + k / 2 % grid.xm, j = grid.ys + k / 2 / grid.xm;
      error = std::max(error, std::abs(u[k] - std::max(0.0, level(grid, i, j, k % 2))));
    }
    return maximum(comm_of(x), error);
  }

  DM dm() const {
    DM grid = nullptr;
    check(SNESGetDM(snes, &grid));
    return grid;
  }

  KSP ksp() const {
    KSP own = nullptr;
    check(SNESGetKSP(snes, &own));
    return own;
  }

  Handle<SNES> snes;

 private:
  static double level(const DMDALocalInfo& grid, PetscInt i, PetscInt j, PetscInt field) {
    const double h = 1.0 / (grid.mx - 1);
    return 0.1 + 0.1 * field - std::pow(i * h - 0.45, 2) - std::pow(j * h - 0.55, 2);
  }

  template <class Visit>
  static void for_each_unknown(const DMDALocalInfo& grid, Visit visit) {
    for (PetscInt j = grid.ys; j < grid.ys + grid.ym; ++j)
      for (PetscInt i = grid.xs; i < grid.xs + grid.xm; ++i)
        for (const PetscInt field : {0, 1}) visit(MatStencil{0, j, i, field});
  }

  /// The entries of one row of the linear part.
  template <class Visit>
  static void for_each_coupling(const DMDALocalInfo& grid, MatStencil row, Visit visit) {
    const double area = std::pow(grid.mx - 1, -2);
    visit(row, 4 + 2 * area);
    visit(MatStencil{0, row.j, row.i, 1 - row.c}, -area);
    for (const auto& [di, dj] : {std::pair{-1, 0}, {1, 0}, {0, -1}, {0, 1}}) {
      const PetscInt i = row.i + di, j = row.j + dj;
      if (i >= 0 && i < grid.mx && j >= 0 && j < grid.my) visit(MatStencil{0, j, i, row.c}, -1);
    }
  }

  static PetscErrorCode function(DMDALocalInfo* grid, void* point, void* value, void* /*unused*/) {
    const auto* const* u = static_cast<Pair**>(point);
    for_each_unknown(*grid, [&](MatStencil row) {
      const double planted = level(*grid, row.i, row.j, row.c);
      double f = std::pow(u[row.j][row.i][row.c], 3) - std::pow(std::max(0.0, planted), 3);
      f = (f + std::max(0.0, -planted)) * std::pow(grid->mx - 1, -2);
      for_each_coupling(*grid, row, [&](MatStencil at, double entry) {
        f += entry * (u[at.j][at.i][at.c] - std::max(0.0, level(*grid, at.i, at.j, at.c)));
      });
      static_cast<Pair**>(value)[row.j][row.i][row.c] = f;
    });
    return compat::success;
  }

  static PetscErrorCode jacobian(DMDALocalInfo* grid, void* point, Mat J, Mat P, void* /*unused*/) {
    return guarded([&] {
      check(MatZeroEntries(P));
      for_each_unknown(*grid, [&](MatStencil row) {
        const auto add = [&](MatStencil column, double entry) {
          check(MatSetValuesStencil(P, 1, &row, 1, &column, &entry, ADD_VALUES));
        };
        for_each_coupling(*grid, row, add);
        add(row, 3 * std::pow(static_cast<Pair**>(point)[row.j][row.i][row.c] / (grid->mx - 1), 2));
      });
      for (Mat matrix : {P, J}) {
        check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
        check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
      }
    });
  }

  ScopedOptions options_;
};

constexpr double accuracy = 1e-8;

/// Counts the iterations of the longest solve of a KSP.
struct LinearWork {
  explicit LinearWork(KSP ksp) {
    const auto count = [](KSP, PetscInt iteration, PetscReal, void* self) {
      auto& work = *static_cast<LinearWork*>(self);
      work.longest = std::max(work.longest, iteration);
      return compat::success;
    };
    check(KSPMonitorSet(ksp, count, this, nullptr));
  }

  PetscInt longest = 0;
};

TEST(SnesOnAGrid, TakesEveryMatrixFormat) {
  for (const std::string format : {"aij", "baij", "sbaij -mat_ignore_lower_triangular"})
    EXPECT_LT(GridSnes("-dm_mat_type " + format).solve(), accuracy) << format;
}

TEST(SnesOnAGrid, TakesTheUsersPreconditioner) {
  for (const char* options :
       {"-pc_type asm", "-pc_type fieldsplit", "-pc_type fieldsplit -pc_fieldsplit_type schur",
        "-pc_type gamg", "-pc_type jacobi -ksp_type cg -snes_ksp_ew",
        "-pc_type mg -pc_mg_levels 2 -snes_mf_operator"})
    EXPECT_LT(GridSnes(options).solve(), accuracy) << options;
}

TEST(SnesOnAGrid, TakesKrylovMethodsThatNeedATransposeOrAnInexactPreconditioner) {
  for (const std::string method : {"bicg", "bcgsl", "ibcgs"})
    EXPECT_LT(GridSnes("-ksp_type " + method).solve(), accuracy) << method;
}

TEST(SnesOnAGrid, TakesHypre) {
  PetscBool has_hypre = PETSC_FALSE;
  check(PetscHasExternalPackage("hypre", &has_hypre));
  if (!has_hypre) GTEST_SKIP() << "PETSc has no hypre";
  EXPECT_LT(GridSnes("-pc_type hypre").solve(), accuracy);
}

TEST(SnesOnAGrid, KeepsMultigridFastOnGalerkinAndRediscretisedLevels) {
  for (const std::string coarsening : {"", "-pc_mg_galerkin both", "-pc_mg_galerkin none"}) {
    const GridSnes program("-da_refine 2 -pc_type mg " + coarsening);
    const LinearWork work(program.ksp());
    EXPECT_LT(program.solve(), accuracy) << coarsening;
    EXPECT_LE(work.longest, 7) << coarsening;
  }
}

TEST(SnesOnAGrid, PassesOnTheBlockSizeNearNullSpaceAndDm) {
  const GridSnes program("-dm_mat_type baij -pc_type jacobi");
  Handle<Mat> J;
  Handle<MatNullSpace> constants;
  check(DMCreateMatrix(program.dm(), J.out()));
  check(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, constants.out()));
  check(MatSetNearNullSpace(J, constants));
  check(SNESSetJacobian(program.snes, J, J, nullptr, nullptr));
  EXPECT_LT(program.solve(), accuracy);

  Mat shifted = nullptr;
  PetscInt block_size = 0;
  MatNullSpace modes = nullptr;
  DM dm = nullptr;
  check(KSPGetOperators(program.ksp(), nullptr, &shifted));
  check(MatGetBlockSize(shifted, &block_size));
  check(MatGetNearNullSpace(shifted, &modes));
  check(MatGetDM(shifted, &dm));
  EXPECT_NE(shifted, J.get());
  EXPECT_EQ(block_size, 2);
  EXPECT_EQ(modes, constants.get());
  EXPECT_EQ(dm, program.dm());
}

TEST(SnesOnAGrid, ChangesSizeAfterAReset) {
  const GridSnes program("");
  for (const PetscInt side : {12, 5}) {
    EXPECT_LT(program.solve(), accuracy);
    check(SNESReset(program.snes));
    program.use_grid(side);
  }
  EXPECT_LT(program.solve(), accuracy);
}

TEST(SnesOnAGrid, RunsOnSubcommunicatorsThatDoDifferentWork) {
  const int colour = rank_in(PETSC_COMM_WORLD) % 2;
  MPI_Comm half = MPI_COMM_NULL;
  check_mpi(MPI_Comm_split(PETSC_COMM_WORLD, colour, 0, &half));
  for (int i = 0; i <= colour; ++i) EXPECT_LT(GridSnes("", 6 + colour, half).solve(), accuracy);
  check_mpi(MPI_Comm_free(&half));
}

TEST(SnesOnAGrid, RunsInsideTheCallbackOfAnotherSolver) {
  PlantedSnes outer;
  outer.set_bound_vectors();
  outer.configure("-pc_type jacobi");
  const GridSnes inner("-inner_snes_type are -inner_snes_rtol 1e-10 -inner_pc_type asm", 5,
                       PETSC_COMM_WORLD, "inner_");
  outer.on_jacobian = [&](const std::vector<double>&) { EXPECT_LT(inner.solve(), accuracy); };
  EXPECT_GT(outer.solve(), 0);
  EXPECT_LT(outer.error(), 1e-7);
}

TEST(SnesGridSequence, EndsAtTheSolutionOfTheFinestGrid) {
  for (const std::string options : {"", "-pc_type mg", "-pc_type mg -pc_mg_galerkin none"}) {
    const GridSnes program("-snes_grid_sequence 2 " + options, 5);
    EXPECT_LT(program.solve(), accuracy) << options;
    DMDALocalInfo grid;
    check(DMDAGetLocalInfo(program.dm(), &grid));
    EXPECT_EQ(grid.mx, 17);
  }
}

TEST(SnesGridSequence, RefusesToDropBoundVectors) {
  const GridSnes program("-snes_grid_sequence 1");
  Handle<Vec> x;
  check(DMCreateGlobalVector(program.dm(), x.out()));
  check(DMSetVariableBounds(program.dm(), nullptr));
  check(SNESVISetVariableBounds(program.snes, vector_like(x, 1), vector_like(x, 2)));
  const std::string message = error_from([&] { check(SNESSolve(program.snes, nullptr, x)); });
  EXPECT_NE(message.find("SNESVISetComputeVariableBounds"), std::string::npos) << message;
}

/// u′ + Au = 1 above a floor, by backward Euler.
class Evolution {
 public:
  static constexpr PetscInt size = 40;
  static constexpr double step = 0.25;

  Evolution(const std::string& type, const MatrixEntry& entry)
      : u(make_vector(size, [](PetscInt i) { return 1.0 + i % 8; })),
        floor(vector_like(u)),
        options_("-ts_type beuler -snes_rtol 1e-10 -snes_type " + type),
        matrix_(make_matrix(size, entry)) {
    const auto function = [](TS, PetscReal, Vec point, Vec rate, Vec f, void* matrix) {
      return guarded([&] {
        check(MatMultAdd(static_cast<Mat>(matrix), point, rate, f));
        check(VecShift(f, -1));
      });
    };
    const auto jacobian = [](TS, PetscReal, Vec, Vec, PetscReal shift, Mat J, Mat, void* matrix) {
      return guarded([&] {
        check(MatCopy(static_cast<Mat>(matrix), J, SAME_NONZERO_PATTERN));
        check(MatShift(J, shift));
      });
    };
    const Handle<Mat> J = make_matrix(size, entry);
    check(PetscDLLibraryRegister_arevi());
    check(TSCreate(PETSC_COMM_WORLD, ts.out()));
    check(TSSetIFunction(ts, vector_like(u), function, matrix_.get()));
    check(TSSetIJacobian(ts, J, J, jacobian, matrix_.get()));
    check(TSVISetVariableBounds(ts, floor, vector_like(u, PETSC_INFINITY)));
    check(TSSetTimeStep(ts, step));
    check(TSSetMaxTime(ts, 1000));
    check(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
    check(TSSetSolution(ts, u));
    check(TSSetFromOptions(ts));
  }

  Handle<Vec> u, floor;
  Handle<TS> ts;

 private:
  ScopedOptions options_;
  Handle<Mat> matrix_;
};

TEST(SnesInsideTs, FollowsBoundsThatChangeAtEveryStep) {
  const Evolution decay("are", [](PetscInt i, PetscInt j) { return i == j ? 1 : 0; });
  std::vector<double> expected = gather(decay.u);
  for (const double level : {1.0, 2.5, 0.5, 3.0}) {
    check(VecSet(decay.floor, level));
    check(TSStep(decay.ts));
    for (double& u : expected) u = std::max(level, (u + Evolution::step) / (1 + Evolution::step));
    EXPECT_LT(max_difference(decay.u, make_vector(expected)), accuracy) << "above " << level;
  }
}

TEST(SnesInsideTs, RunsIntoASteadyStateWithNoAbsoluteTolerance) {
  const auto final_state = [](const std::string& type) {
    const Evolution heat(type, [](PetscInt i, PetscInt j) {
      return i == j ? 70.3 : std::abs(i - j) == 1 ? -20.1 : 0;
    });
    const auto hill = [](PetscInt i) { return 0.1 * std::sin(0.3 * i); };
    check(VecCopy(make_vector(Evolution::size, hill), heat.floor));
    for (int i = 0; i < 22; ++i) check(TSStep(heat.ts));
    PetscInt failures = 0;
    check(TSGetSNESFailures(heat.ts, &failures));
    EXPECT_EQ(failures, 0) << type;
    return copy_of(heat.u);
  };
  EXPECT_LT(max_difference(final_state("are"), final_state("vinewtonrsls -snes_atol 1e-12")),
            accuracy);
}

}  // namespace
}  // namespace arevi::test
