#include "bindings/snes/bounds.hpp"

#include <petsc/private/dmimpl.h>

#include "arevi/error.hpp"
#include "bindings/compat.hpp"

namespace arevi {

BoundSource bound_source(SNES snes) {
  if (snes->usersetbounds && snes->xl) return BoundSource::vectors;
  if (snes->ops->computevariablebounds) return BoundSource::callback;
  PetscBool dm_has_bounds = PETSC_FALSE;
  if (snes->dm) check(DMHasVariableBounds(snes->dm, &dm_has_bounds));
  return dm_has_bounds ? BoundSource::dm : BoundSource::none;
}

void update_bounds(SNES snes) {
  const BoundSource source = bound_source(snes);
  if (source == BoundSource::vectors) return;

  snes->usersetbounds = PETSC_FALSE;
  if (!snes->xl) check(VecDuplicate(snes->vec_sol, &snes->xl));
  if (!snes->xu) check(VecDuplicate(snes->vec_sol, &snes->xu));
  check(VecSet(snes->xl, PETSC_NINFINITY));
  check(VecSet(snes->xu, PETSC_INFINITY));
  if (source == BoundSource::callback)
    check(snes->ops->computevariablebounds(snes, snes->xl, snes->xu));
  if (source == BoundSource::dm) check(DMComputeVariableBounds(snes->dm, snes->xl, snes->xu));
}

void pass_bounds_to_finer_grids(SNES snes) {
  const auto inherit = [](DM coarse, DM fine, void* /*context*/) {
    if (!fine->ops->computevariablebounds)
      fine->ops->computevariablebounds = coarse->ops->computevariablebounds;
    return compat::success;
  };
  if (snes->gridsequence > 0) check(DMRefineHookAdd(snes->dm, inherit, nullptr, nullptr));
}

void release_bounds(SNES snes) {
  check(VecDestroy(&snes->xl));
  check(VecDestroy(&snes->xu));
  snes->usersetbounds = PETSC_FALSE;
}

}  // namespace arevi
