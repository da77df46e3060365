#include "bindings/nest_splits.hpp"

#include <petscdm.h>

#include <vector>

#include "petsc/errors.hpp"
#include "petsc/handle.hpp"
#include "petsc/options.hpp"

namespace arevi {
namespace {

/// Whether the splits come from a call, an option or a DM.
bool has_fields(PC pc) {
  if (option_of(pc, "-pc_fieldsplit_0_fields") || option_of(pc, "-pc_fieldsplit_block_size") ||
      option_of(pc, "-pc_fieldsplit_detect_saddle_point"))
    return true;
  DM dm = nullptr;
  PetscInt dm_fields = 0;
  check(PCGetDM(pc, &dm));
  if (dm) check(DMGetNumFields(dm, &dm_fields));
  if (dm_fields > 1 || (dm && has_type(dm, DMCOMPOSITE))) return true;

  const QuietErrors quiet;  // PETSc tells the number of splits only by refusing an index.
  IS first = nullptr;
  return PCFieldSplitGetISByIndex(pc, 0, &first) == compat::success;
}

}  // namespace

void split_along_nest(KSP ksp, Mat jacobian) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  if (!has_type(jacobian, MATNEST) || !has_type(pc, PCFIELDSPLIT) || has_fields(pc)) return;
  PetscInt blocks = 0;
  check(MatNestGetSize(jacobian, &blocks, nullptr));
  std::vector<IS> fields(static_cast<std::size_t>(blocks));
  check(MatNestGetISs(jacobian, fields.data(), nullptr));
  for (IS field : fields) check(PCFieldSplitSetIS(pc, nullptr, field));
}

}  // namespace arevi
