#include "bindings/snes/field_splits.hpp"

#include <petscdm.h>

#include <array>
#include <vector>

#include "petsc/errors.hpp"
#include "petsc/options.hpp"
#include "petsc/vector.hpp"

namespace arevi {
namespace {

/// PETSc tells the number of splits only by refusing an index.
bool has_splits(PC pc) {
  const QuietErrors quiet;
  IS first = nullptr;
  return PCFieldSplitGetISByIndex(pc, 0, &first) == compat::success;
}

bool will_split_by_option_or_dm(PC pc) {
  if (option_of(pc, "-pc_fieldsplit_0_fields") || option_of(pc, "-pc_fieldsplit_block_size"))
    return true;
  DM dm = nullptr;
  PetscInt fields = 0;
  check(PCGetDM(pc, &dm));
  if (dm) check(DMGetNumFields(dm, &fields));
  return fields > 1 || (dm && has_type(dm, DMCOMPOSITE));
}

void split_by_blocks(PC pc, Mat nest) {
  PetscInt blocks = 0;
  check(MatNestGetSize(nest, &blocks, nullptr));
  std::vector<IS> fields(static_cast<std::size_t>(blocks));
  check(MatNestGetISs(nest, fields.data(), nullptr));
  for (IS field : fields) check(PCFieldSplitSetIS(pc, nullptr, field));
}

void split_by_zero_diagonal(PC pc, Mat jacobian) {
  Handle<Vec> diagonal;
  check(MatCreateVecs(jacobian, diagonal.out(), nullptr));
  check(MatGetDiagonal(jacobian, diagonal));
  std::array<std::vector<PetscInt>, 2> rows;
  PetscInt i = first_index(diagonal);
  for (const PetscScalar entry : ReadView(diagonal)) rows[entry == 0 ? 1 : 0].push_back(i++);
  for (const std::vector<PetscInt>& list : rows) {
    Handle<IS> field;
    check(ISCreateGeneral(comm_of(pc), static_cast<PetscInt>(list.size()), list.data(),
                          PETSC_COPY_VALUES, field.out()));
    check(PCFieldSplitSetIS(pc, nullptr, field));
  }
}

}  // namespace

void split_as_jacobian(KSP ksp, Mat jacobian) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  if (!has_type(pc, PCFIELDSPLIT) || has_splits(pc)) return;
  PetscBool detects_saddle_point = PETSC_FALSE;
  check(PCFieldSplitGetDetectSaddlePoint(pc, &detects_saddle_point));
  if (detects_saddle_point)
    split_by_zero_diagonal(pc, jacobian);
  else if (has_type(jacobian, MATNEST) && !will_split_by_option_or_dm(pc))
    split_by_blocks(pc, jacobian);
}

}  // namespace arevi
