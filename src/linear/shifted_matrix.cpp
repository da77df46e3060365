#include "linear/shifted_matrix.hpp"

#include <algorithm>
#include <initializer_list>
#include <utility>

#include "petsc/entries.hpp"
#include "petsc/memory.hpp"

namespace arevi {
namespace {

using shifted::Storage;

bool is_one_of(PC pc, std::initializer_list<PCType> types) {
  return pc &&
         std::any_of(types.begin(), types.end(), [pc](PCType type) { return has_type(pc, type); });
}

bool is_users_code(PC pc) { return is_one_of(pc, {PCSHELL, "python"}); }

bool can_factor(PC pc, Mat matrix) {
  MatSolverType package = nullptr;
  check(PCFactorGetMatSolverType(pc, &package));
  const MatFactorType kind = has_type(pc, PCLU)    ? MAT_FACTOR_LU
                             : has_type(pc, PCILU) ? MAT_FACTOR_ILU
                             : has_type(pc, PCICC) ? MAT_FACTOR_ICC
                             : has_type(pc, PCQR)  ? MAT_FACTOR_QR
                                                   : MAT_FACTOR_CHOLESKY;
  PetscBool available = PETSC_FALSE;
  check(MatGetFactorAvailable(matrix, package ? package : MATSOLVERPETSC, kind, &available));
  return available == PETSC_TRUE;
}

/// Nearly every preconditioner takes AIJ. These can do more with the type that the user chose.
bool depends_on_type(PC pc, Mat matrix) {
  if (!pc) return false;
  if (is_users_code(pc) || has_type(matrix, MATIS)) return true;
  if (has_type(matrix, MATNEST)) return has_type(pc, PCFIELDSPLIT);
  // They pivot within the blocks of BAIJ, and all over a dense matrix.
  if (is_one_of(pc, {PCLU, PCILU, PCCHOLESKY, PCICC, PCQR})) return can_factor(pc, matrix);
  return is_one_of(pc, {PCBJACOBI, PCASM}) &&
         (has_type(matrix, MATSEQBAIJ) || has_type(matrix, MATMPIBAIJ));
}

Storage storage_for(PC pc, Mat matrix) {
  return depends_on_type(pc, matrix) ? Storage::own_type : Storage::aij;
}

/// Whether it may look into the operator, beside the matrix that is meant for it.
bool reads_operator(PC pc, Mat jacobian) {
  if (!pc || has_type(pc, PCMG)) return false;
  if (has_type(jacobian, MATIS)) return true;  // FETI-DP does, which is a KSP.
  PetscBool uses_operator = PETSC_FALSE;
  check(PCGetUseAmat(pc, &uses_operator));
  return uses_operator || is_users_code(pc) || has_type(pc, PCFIELDSPLIT);
}

}  // namespace

bool ShiftedMatrix::set_jacobian(const Linearisation& linearisation, PC users) {
  const auto [jacobian, approximation] = linearisation;
  jacobian_ = Handle<Mat>::share(jacobian);
  approximation_ = Handle<Mat>::share(approximation);
  // PCMAT's matrix stands for an inverse.
  entries_ = is_one_of(users, {PCMAT}) ? Handle<Mat>() : as_aij(approximation);

  const Storage storage = storage_for(users, approximation);
  const bool is_stored =
      entries_ || (storage == Storage::own_type && shifted::is_square_nest(approximation));
  is_left_unshifted_ = !is_stored && users && !is_one_of(users, {PCNONE, PCJACOBI});
  // Jacobi takes its diagonal from a second matrix, even from one that has no other entries.
  const bool has_second = is_stored || (users && !is_left_unshifted_ && jacobian != approximation);
  bool is_new = has_second ? stored_.follow(approximation, entries_, storage) : stored_.clear();

  if (is_stored && jacobian == approximation)
    is_new |= product_.clear();
  else if (reads_operator(users, jacobian))
    is_new |= product_.follow(jacobian, as_aij(jacobian), storage_for(users, jacobian));
  else
    is_new |= product_.follow(jacobian, nullptr, Storage::shell);
  if (is_new) separator_.reset();
  if (is_new || (traits_ && !traits_->has_strong_diagonal)) traits_.reset();
  return is_new;
}

void ShiftedMatrix::form(Vec diagonal, Vec mask, Vec weights, bool keeps_null_space) {
  const shifted::Shift shift{mask, mask, diagonal, weights, keeps_null_space};
  const bool follows_view = view_.matrix() != nullptr;
  view_.clear();
  if (!std::exchange(has_formed_, true) && follows_view) return_free_memory();
  stored_.form(shift);
  product_.form(shift);
}

const MatrixTraits& ShiftedMatrix::traits(Vec weights) const {
  if (!traits_) traits_ = traits_of(entries_, weights);
  return *traits_;
}

double ShiftedMatrix::separator() const {
  if (!separator_) separator_ = separator_size(entries_);
  return *separator_;
}

Mat ShiftedMatrix::multiplier() const {
  if (view_.matrix()) return view_.matrix();
  return product_.matrix() ? product_.matrix() : stored_.matrix();
}

Mat ShiftedMatrix::preconditioning() const {
  if (view_.matrix()) return view_.matrix();
  if (is_left_unshifted_) return approximation_;
  return stored_.matrix() ? stored_.matrix() : product_.matrix();
}

}  // namespace arevi
