#include "bindings/transposed_preconditioner.hpp"

#include <petsc/private/pcimpl.h>

#include <memory>
#include <utility>

#include "linear/matrix_traits.hpp"
#include "linear/rungs.hpp"
#include "petsc/attachment.hpp"
#include "petsc/errors.hpp"

namespace arevi {
namespace {

constexpr const char* key = "arevi_transposed";

/// A preconditioner of the same kind for the transposed matrix. A symmetric matrix needs none.
struct Twin {
  void follow(PC original) {
    const std::pair source(as_object(original->pmat)->id, as_object(original->pmat)->state);
    if (std::exchange(made_for, source) == source) return;
    pc.reset();
    if (is_symmetric(original->pmat)) return;
    Handle<Mat> transpose;
    check(MatTranspose(original->pmat, MAT_INITIAL_MATRIX, transpose.out()));
    check(PCCreate(comm_of(original), pc.out()));
    check(PCSetOptionsPrefix(pc, as_object(original)->prefix));
    configure(pc, {KSPFGMRES, is_relaxation ? PCSOR : PCHYPRE, "", ""});
    check(PCSetOperators(pc, transpose, transpose));
  }

  bool is_relaxation = false;
  std::pair<PetscObjectId, PetscObjectState> made_for{-1, -1};
  Handle<PC> pc;
};

PetscErrorCode apply_transpose(PC pc, Vec rhs, Vec solution) {
  return guarded([&] {
    Twin& twin = *attachment<Twin>(pc, key);
    twin.follow(pc);
    check(PCApply(twin.pc ? twin.pc.get() : pc, rhs, solution));
  });
}

}  // namespace

void mend_transpose(PC pc) {
  if (!has_type(pc, PCSOR) && !has_type(pc, PCHYPRE)) return;
  if (std::exchange(pc->ops->applytranspose, apply_transpose) == apply_transpose) return;
  hand_over(pc, key, std::make_unique<Twin>());
  attachment<Twin>(pc, key)->is_relaxation = has_type(pc, PCSOR);
}

}  // namespace arevi
