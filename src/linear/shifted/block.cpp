#include "linear/shifted/block.hpp"

#include <petscdm.h>

#include <utility>
#include <vector>

namespace arevi::shifted {
namespace {

void carry_null_spaces(Mat from, Mat to, bool is_still_null) {
  MatNullSpace right = nullptr, left = nullptr, near = nullptr;
  check(MatGetNullSpace(from, &right));
  check(MatGetTransposeNullSpace(from, &left));
  check(MatGetNearNullSpace(from, &near));
  check(MatSetNullSpace(to, is_still_null ? right : nullptr));
  check(MatSetTransposeNullSpace(to, is_still_null ? left : nullptr));
  check(MatSetNearNullSpace(to, near));
}

/// What preconditioners read from a matrix besides its entries and null spaces.
void carry_annotations(Mat from, Mat to) {
  PetscInt count = 0;
  const PetscInt* sizes = nullptr;
  check(MatGetVariableBlockSizes(from, &count, &sizes));
  if (count > 0) {
    std::vector<PetscInt> copy(sizes, sizes + count);
    check(MatSetVariableBlockSizes(to, count, copy.data()));
  }
  DM dm = nullptr;
  check(MatGetDM(from, &dm));
  if (dm) check(MatSetDM(to, dm));
  for (const char* name : {"LSC_L", "LSC_Lp", "LSC_Qscale"}) {
    PetscObject composed = nullptr;
    check(PetscObjectQuery(as_object(from), name, &composed));
    if (composed) check(PetscObjectCompose(as_object(to), name, composed));
  }
}

/// A subdomain's matrix has modes of its own, which a shift leaves nearly null.
void carry_local_modes(Mat from, Mat to, bool is_still_null) {
  Mat local = nullptr, own = nullptr;
  check(MatISGetLocalMat(from, &local));
  check(MatISGetLocalMat(to, &own));
  carry_null_spaces(local, own, is_still_null);
  check(MatPropagateSymmetryOptions(local, own));
  check(MatISRestoreLocalMat(to, &own));
  check(MatISRestoreLocalMat(from, &local));
}

}  // namespace

bool Follower::follow(Mat source, Mat entries, Storage storage, bool is_on_diagonal) {
  const bool is_nest = storage == Storage::own_type && is_square_nest(source);
  if (!entries && !is_nest) storage = Storage::shell;
  source_ = Handle<Mat>::share(source);
  if (std::exchange(storage_, storage) == storage && block_ && block_->follow(source, entries))
    return false;
  block_.reset();
  block_ = is_nest                     ? make_nest(source)
           : storage == Storage::shell ? make_shell(source)
                                       : make_copy(source, entries, storage, is_on_diagonal);
  return true;
}

bool Follower::clear() {
  source_.reset();
  return std::exchange(block_, nullptr) != nullptr;
}

void Follower::form(const Shift& shift) {
  if (!block_) return;
  block_->form(shift);
  Mat formed = block_->matrix();
  if (shift.diagonal) check(MatPropagateSymmetryOptions(source_, formed));
  carry_hints(source_, formed, shift.keeps_null_space);
}

void carry_hints(Mat from, Mat to, bool keeps_null_space) {
  carry_null_spaces(from, to, keeps_null_space);
  carry_annotations(from, to);
  if (has_type(to, MATIS)) carry_local_modes(from, to, keeps_null_space);
}

}  // namespace arevi::shifted
