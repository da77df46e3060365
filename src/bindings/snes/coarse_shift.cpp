#include "bindings/snes/coarse_shift.hpp"

#include <petscdm.h>

#include <utility>

#include "bindings/compat.hpp"
#include "petsc/errors.hpp"
#include "petsc/vector.hpp"

namespace arevi {
namespace {

/// PETSc's callback, which calls the user's Jacobian on a level's DM. It is not exported.
PetscErrorCode (*rediscretise)(KSP, Mat, Mat, void*) = nullptr;

/// |(S − J)·1|: the shift, and for each held variable a penalty of the size of its couplings.
Handle<Vec> lumped_shift(SNES snes) {
  Mat shifted = nullptr;
  check(KSPGetOperators(snes->ksp, nullptr, &shifted));
  const Handle<Vec> ones = vector_like(snes->vec_sol, 1), unshifted = vector_like(ones);
  Handle<Vec> shift = vector_like(ones);
  check(MatMult(shifted, ones, shift));
  check(MatMult(snes->jacobian_pre, ones, unshifted));
  check(VecAXPY(shift, -1, unshifted));
  check(VecAbs(shift));
  return shift;
}

/// Rd, which is R·diag(d)·P lumped, on the level that `smoother` works on. Null if it is on none.
Handle<Vec> shift_for(SNES snes, KSP smoother) {
  PC pc = nullptr;
  check(KSPGetPC(snes->ksp, &pc));
  if (!has_type(pc, PCMG)) return {};
  PetscInt levels = 0;
  check(PCMGGetLevels(pc, &levels));
  Handle<Vec> shift = lumped_shift(snes);
  for (PetscInt level = levels - 1; level > 0; --level) {
    KSP coarser = nullptr;
    DM grid = nullptr;
    Mat restriction = nullptr;
    check(PCMGGetSmoother(pc, level - 1, &coarser));
    check(KSPGetDM(coarser, &grid));
    check(PCMGGetRestriction(pc, level, &restriction));
    Handle<Vec> restricted;
    check(DMCreateGlobalVector(grid, restricted.out()));
    check(MatRestrict(restriction, shift, restricted));
    shift = std::move(restricted);
    if (coarser == smoother) return shift;
  }
  return {};
}

PetscObjectState state_of_matrix(Mat matrix) { return as_object(matrix)->state; }

PetscErrorCode compute_level(KSP smoother, Mat matrix, Mat preconditioning, void* context) {
  return guarded([&] {
    const auto snes = static_cast<SNES>(context);
    const PetscObjectState before = state_of_matrix(preconditioning);
    check(rediscretise(smoother, matrix, preconditioning, snes));
    const bool lagged = state_of_matrix(preconditioning) == before;
    if (lagged || !has_type(snes, "are")) return;
    const Handle<Vec> shift = shift_for(snes, smoother);
    if (!shift) return;
    check(MatDiagonalSet(preconditioning, shift, ADD_VALUES));
    if (matrix != preconditioning && !has_type(matrix, MATMFFD))
      check(MatDiagonalSet(matrix, shift, ADD_VALUES));
  });
}

}  // namespace

void shift_rediscretised_levels(SNES snes) {
  DM dm = nullptr;
  check(KSPGetDM(snes->ksp, &dm));
  decltype(rediscretise) installed = nullptr;
  void* context = nullptr;
  check(DMKSPGetComputeOperators(dm, &installed, &context));
  if (installed == compute_level || context != snes) return;
  rediscretise = installed;
  check(DMKSPSetComputeOperators(dm, compute_level, snes));
}

}  // namespace arevi
