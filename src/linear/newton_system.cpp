#include "linear/newton_system.hpp"

#include <algorithm>
#include <initializer_list>
#include <utility>

#include "linear/body/preconditioner.hpp"
#include "petsc/entries.hpp"
#include "petsc/memory.hpp"
#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector_algebra.hpp"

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

/// These want a definite matrix, and so were chosen for the body.
bool suits_body(PC pc) {
  return is_one_of(pc, {PCGAMG, PCHYPRE, PCML, PCMG, PCHPDDM, PCILU, PCICC, PCSOR, PCJACOBI,
                        PCPBJACOBI, PCBJACOBI, PCASM, PCGASM});
}

bool has_positive_diagonal(Mat entries) {
  const SparseRows rows(entries);
  const auto is_lacking = [&](PetscInt i) { return !(rows.diagonal(i) > 0); };
  return !on_any_rank(rows.comm(), find_first(rows.size(), is_lacking).has_value());
}

/// Whether a few factorisations would cost more than iterations, on a body that suits them.
bool is_too_thick_to_factor(Mat entries) {
  constexpr double few_rows = 1000;
  Handle<Vec> diagonal;
  check(MatCreateVecs(entries, diagonal.out(), nullptr));
  if (static_cast<double>(global_size(diagonal)) < few_rows || !has_positive_diagonal(entries))
    return false;
  const Pattern pattern = pattern_of(entries);
  const double flops_per_entry = has_dominant_diagonal(entries) ? 500 : 3000;
  if (pattern.fill.flops < flops_per_entry * pattern.entries || pattern.has_dense_row) return false;
  check(MatGetDiagonal(entries, diagonal));
  return traits_of(entries, diagonal).has_strong_diagonal;
}

Mat flat_if_bordered(Mat matrix) {
  Bordered* parts = Bordered::of(matrix);
  return parts && parts->shows_entries() ? parts->flattened() : matrix;
}

}  // namespace

/// Keeps the border apart if the body is to be preconditioned by itself, and else leaves it null.
/// Returns whether that was decided anew, for another pattern or another kind of preconditioner.
bool NewtonSystem::follow_border(Mat approximation, PC users) {
  const Bordered* parts = Bordered::of(approximation);
  const bool is_needed = parts && body::is_reserved(users);
  if (!parts || !parts->shows_entries()) {
    if (is_needed)
      throw Error("with constraints or contacts, a preconditioner needs a matrix with entries",
                  PETSC_ERR_SUP);
    border_pattern_ = {};
    return std::exchange(border_, nullptr) != nullptr;
  }
  enum Kind : std::uint64_t { automatic, for_body, for_whole, only_for_body };
  const Kind kind = !users              ? automatic
                    : is_needed         ? only_for_body
                    : suits_body(users) ? for_body
                                        : for_whole;
  const std::array<std::uint64_t, 2> pattern{SparseRows(parts->rest()).pattern_digest(), kind};
  if (!on_any_rank(comm_of(approximation), std::exchange(border_pattern_, pattern) != pattern))
    return false;
  Mat body = parts->body_entries();
  const bool is_kept = kind == automatic ? is_too_thick_to_factor(body)
                                         : kind == for_body && has_positive_diagonal(body);
  border_ = is_kept || is_needed ? body::Border::of(*parts, is_needed) : nullptr;
  return true;
}

bool NewtonSystem::set_jacobian(const Linearisation& linearisation, PC users) {
  const bool has_new_border = follow_border(linearisation.preconditioning, users);
  if (border_) {
    jacobian_ = Handle<Mat>::share(linearisation.jacobian);
    approximation_ = Handle<Mat>::share(linearisation.preconditioning);
    entries_ = Handle<Mat>::share(approximation_);
    return has_new_border;
  }
  Mat jacobian = flat_if_bordered(linearisation.jacobian);
  Mat approximation = flat_if_bordered(linearisation.preconditioning);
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

void NewtonSystem::form(Vec diagonal, Vec mask, Vec weights, bool keeps_null_space) {
  const shifted::Shift shift{mask, mask, diagonal, weights, keeps_null_space};
  const bool follows_view = view_.matrix() != nullptr;
  view_.clear();
  shell_.clear();
  if (!std::exchange(has_formed_, true) && follows_view) return_free_memory();
  stored_.form(shift);
  product_.form(shift);
}

void NewtonSystem::form_products(Vec diagonal, Vec scale, Vec weights) {
  view_.clear();
  shell_.follow(jacobian_, nullptr, Storage::shell);
  shell_.form(shift_ = {scale, scale, diagonal, weights, false});
}

std::pair<Mat, Mat> NewtonSystem::body() const {
  const Bordered* parts = Bordered::of(approximation_);
  return parts ? std::pair(parts->body(), parts->body_entries())
               : std::pair(approximation_.get(), entries_.get());
}

bool NewtonSystem::has_blocks() const {
  PetscInt size = 0;
  MatNullSpace modes = nullptr;
  check(MatGetBlockSize(body().first, &size));
  check(MatGetNearNullSpace(body().first, &modes));
  return size > 1 || modes;
}

void NewtonSystem::flatten() {
  if (std::exchange(border_, nullptr)) set_jacobian(linearisation());
}

const MatrixTraits& NewtonSystem::traits(Vec weights) const {
  if (!traits_) traits_ = traits_of(entries_, weights);
  return *traits_;
}

double NewtonSystem::separator() const {
  if (!separator_) separator_ = separator_size(entries_);
  return *separator_;
}

Mat NewtonSystem::multiplier() const {
  if (shell_.matrix()) return shell_.matrix();
  if (view_.matrix()) return view_.matrix();
  return product_.matrix() ? product_.matrix() : stored_.matrix();
}

Mat NewtonSystem::preconditioning() const {
  if (shell_.matrix()) return shell_.matrix();
  if (view_.matrix()) return view_.matrix();
  if (is_left_unshifted_) return approximation_;
  return stored_.matrix() ? stored_.matrix() : product_.matrix();
}

}  // namespace arevi
