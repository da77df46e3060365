// Multiphase Allen-Cahn under TS: u' = Laplacian(u) + u / eps^2, where the shares of three phases
// at each node lie in a simplex. Two discs lie in the third phase. Their edges move by curvature,
// so each loses area at the rate 2 pi, whatever its size.
// Run it with: mpirun -n 2 build/examples/allen_cahn [-n 96] [-ts_monitor] [-snes_monitor]
// Test with: -n 32
#include <arevi/arevi.h>
#include <petscdmda.h>
#include <petscts.h>

enum { PHASES = 3 };
typedef PetscScalar Shares[PHASES];

// The domain is 2 by 1 and periodic. An interface is pi eps wide. On a finer grid it is thinner,
// and yet spans more cells, so that both errors of the rate shrink.
static PetscReal epsilon(const DMDALocalInfo* grid) { return 0.28 / sqrt(grid->my); }

static PetscErrorCode function(DMDALocalInfo* grid, PetscReal time, void* point, void* rates,
                               void* value, void* context) {
  Shares **u = point, **rate = rates, **f = value;
  const PetscReal stiffness = PetscSqr((PetscReal)grid->my), well = 1 / PetscSqr(epsilon(grid));
  (void)time, (void)context;
  for (PetscInt j = grid->ys; j < grid->ys + grid->ym; ++j) {
    for (PetscInt i = grid->xs; i < grid->xs + grid->xm; ++i) {
      for (int p = 0; p < PHASES; ++p) {
        const PetscScalar around =
            u[j][i - 1][p] + u[j][i + 1][p] + u[j - 1][i][p] + u[j + 1][i][p];
        f[j][i][p] = rate[j][i][p] + stiffness * (4 * u[j][i][p] - around) - well * u[j][i][p];
      }
    }
  }
  return 0;
}

static PetscErrorCode jacobian(DMDALocalInfo* grid, PetscReal time, void* point, void* rates,
                               PetscReal shift, Mat J, Mat P, void* context) {
  const PetscReal stiffness = PetscSqr((PetscReal)grid->my), well = 1 / PetscSqr(epsilon(grid));
  const PetscScalar row[] = {shift + 4 * stiffness - well, -stiffness, -stiffness, -stiffness,
                             -stiffness};
  (void)time, (void)point, (void)rates, (void)context;
  for (PetscInt j = grid->ys; j < grid->ys + grid->ym; ++j) {
    for (PetscInt i = grid->xs; i < grid->xs + grid->xm; ++i) {
      for (PetscInt p = 0; p < PHASES; ++p) {
        const MatStencil at[] = {
            {0, j, i, p}, {0, j, i - 1, p}, {0, j, i + 1, p}, {0, j - 1, i, p}, {0, j + 1, i, p}};
        PetscCall(MatSetValuesStencil(P, 1, at, 5, at, row, INSERT_VALUES));
      }
    }
  }
  PetscCall(MatAssemblyBegin(P, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(P, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyBegin(J, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(J, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode draw_discs(DM dm, Vec shares) {
  DMDALocalInfo grid;
  Shares** u;
  PetscCall(DMDAGetLocalInfo(dm, &grid));
  PetscCall(DMDAVecGetArray(dm, shares, &u));
  for (PetscInt j = grid.ys; j < grid.ys + grid.ym; ++j) {
    for (PetscInt i = grid.xs; i < grid.xs + grid.xm; ++i) {
      for (int p = 0; p < 2; ++p) {
        const PetscReal distance =
            hypot((PetscReal)i / grid.my - 0.5 - p, (PetscReal)j / grid.my - 0.5);
        const PetscReal depth = (0.3 + 0.08 * p - distance) / epsilon(&grid);
        u[j][i][p] = (1 + sin(PetscClipInterval(depth, -PETSC_PI / 2, PETSC_PI / 2))) / 2;
      }
      u[j][i][2] = 1 - u[j][i][0] - u[j][i][1];
    }
  }
  return DMDAVecRestoreArray(dm, shares, &u);
}

// The variables of a node have its number for their label.
static PetscErrorCode impose_simplices(TS ts, Vec u) {
  PetscInt first, end, *nodes;
  IS labels;
  AreviSet simplices;
  SNES snes;
  PetscCall(VecGetOwnershipRange(u, &first, &end));
  PetscCall(PetscMalloc1(end - first, &nodes));
  for (PetscInt i = first; i < end; ++i) nodes[i - first] = i / PHASES;
  PetscCall(ISCreateGeneral(PETSC_COMM_WORLD, end - first, nodes, PETSC_OWN_POINTER, &labels));
  PetscCall(AreviSetCreateSimplices(labels, NULL, &simplices));
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(AreviSNESSetSet(snes, simplices));
  PetscCall(AreviSetDestroy(&simplices));
  return ISDestroy(&labels);
}

int main(int argc, char** argv) {
  PetscInt n = 96;
  DM dm;
  DMDALocalInfo grid;
  TS ts;
  Vec u;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-n", &n, NULL));
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_PERIODIC, DM_BOUNDARY_PERIODIC,
                         DMDA_STENCIL_STAR, 2 * n, n, PETSC_DECIDE, PETSC_DECIDE, PHASES, 1, NULL,
                         NULL, &dm));
  const PetscInt own_phase[PHASES * PHASES] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
  PetscCall(DMDASetBlockFills(dm, own_phase, own_phase));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMSetUp(dm));
  PetscCall(DMDAGetLocalInfo(dm, &grid));
  PetscCall(DMDATSSetIFunctionLocal(dm, INSERT_VALUES, function, NULL));
  PetscCall(DMDATSSetIJacobianLocal(dm, jacobian, NULL));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(draw_discs(dm, u));

  // With a step below eps^2, each one's problem is monotone.
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetDM(ts, dm));
  PetscCall(TSSetType(ts, TSBEULER));
  PetscCall(TSSetTimeStep(ts, 0.8 * PetscSqr(epsilon(&grid))));
  PetscCall(TSSetMaxTime(ts, 0.01));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
  PetscCall(impose_simplices(ts, u));
  PetscCall(TSSetFromOptions(ts));

  PetscReal before[PHASES], after[PHASES], time, least;
  PetscCall(VecStrideNormAll(u, NORM_1, before));
  PetscCall(TSSolve(ts, u));
  PetscCall(VecStrideNormAll(u, NORM_1, after));
  PetscCall(TSGetTime(ts, &time));
  PetscCall(VecMin(u, NULL, &least));
  int agrees =
      fabs(least) < 1e-15 && fabs((after[0] + after[1] + after[2]) / (2 * n * n) - 1) < 1e-12;
  for (int p = 0; p < 2; ++p) {
    const PetscReal rate = (before[p] - after[p]) / (n * n) / time;
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "disc %d loses area at %.3f times 2 pi\n", p,
                          rate / (2 * PETSC_PI)));
    agrees = agrees && fabs(rate / (2 * PETSC_PI) - 1) < 0.05;
  }

  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return agrees ? 0 : 1;
}
