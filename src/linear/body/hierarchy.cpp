#include <algorithm>
#include <vector>

#include "linear/body/inverse.hpp"
#include "petsc/attachment.hpp"
#include "petsc/block_matrix.hpp"
#include "petsc/errors.hpp"
#include "petsc/matrix.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi::body {
namespace {

/// Of the coarsest diagonal. A body that nothing holds yet is singular.
constexpr double coarsest_shift = 1e-7;
/// The change of a diagonal entry of A at which the hierarchy is made anew.
constexpr double most_drift = 1.5;

/// PᵀEP, from the rows in which E is not zero.
Handle<Mat> restricted(Mat added, Mat interpolation) {
  Handle<IS> touched;
  Handle<Mat> part = Handle<Mat>::share(added), rows = Handle<Mat>::share(interpolation), coarse;
  check(MatFindNonzeroRows(added, touched.out()));
  if (touched) {
    check(MatCreateSubMatrix(added, touched, touched, MAT_INITIAL_MATRIX, part.out()));
    check(MatCreateSubMatrix(interpolation, touched, nullptr, MAT_INITIAL_MATRIX, rows.out()));
  }
  check(MatPtAP(part, rows, MAT_INITIAL_MATRIX, 2, coarse.out()));
  check(MatProductClear(coarse));
  return coarse;
}

/// A + E on one level, as a shell.
struct Level {
  static constexpr const char* key = "arevi_level";

  static Handle<Mat> shell_for(Mat own) {
    auto level = std::make_unique<Level>();
    level->own = Handle<Mat>::share(own);
    const auto multiply = [sum = level.get()](Vec x, Vec y) {
      check(MatMult(sum->own, x, y));
      check(MatMultAdd(sum->added, x, y, y));
    };
    Handle<Mat> shell = matrix_of(multiply, diagonal_of(own));
    hand_over(shell.get(), key, std::move(level));
    check(compat::set_shell_operation(
        shell, MATOP_GET_DIAGONAL, +[](Mat matrix, Vec diagonal) {
          return guarded([&] { of(matrix).smoothing_diagonal(diagonal); });
        }));
    check(compat::set_shell_operation(
        shell, MATOP_GETINFO, +[](Mat matrix, MatInfoType type, MatInfo* info) {
          return MatGetInfo(of(matrix).own, type, info);
        }));
    return shell;
  }
  static Level& of(Mat shell) { return *attachment<Level>(shell, key); }

  /// With E's absolute row sums, Jacobi's greatest eigenvalue stays that of A, and needs no new
  /// estimate. That is above 1.5 on any mesh.
  void smoothing_diagonal(Vec result) const {
    check(MatGetDiagonal(own, result));
    const SparseRows rows(added);
    const WriteView diagonal(result);
    for (PetscInt i = 0; i < rows.size(); ++i) {
      double total = 0;
      rows.for_each(i, [&](PetscInt, double entry) { total += std::abs(entry); });
      diagonal[i] += total / 1.5;
    }
  }

  Handle<Mat> own, added;
};

class Hierarchy final : public Inverse {
 public:
  Hierarchy(MPI_Comm comm, std::string prefix) : comm_(comm), prefix_(std::move(prefix)) {}

  void set_up(Mat source, Mat entries, Mat added, Vec /*slight*/) override {
    Handle<Vec> diagonal = diagonal_of(entries);
    is_stale_ = is_stale_ || (built_on_ && !are_equal(diagonal, built_on_));
    if (!pc_ || has_drifted(diagonal)) {
      build(source, entries);
      built_on_ = std::move(diagonal);
      is_stale_ = false;
    }
    if (!levels_.empty()) Level::of(levels_.back()).own = Handle<Mat>::share(entries);
    Handle<Mat> part = Handle<Mat>::share(added);
    for (auto level = static_cast<PetscInt>(levels_.size()); level > 0; --level) {
      Mat shell = levels_[level - 1], interpolation = nullptr;
      Level::of(shell).added = Handle<Mat>::share(part);
      assemble_matrix(shell);
      check(PCMGGetInterpolation(pc_, level, &interpolation));
      part = restricted(part, interpolation);
    }
    set_coarsest(part);
  }

  void apply(Vec rhs, Vec solution) override { check(PCApply(pc_, rhs, solution)); }

  bool renew() override {
    if (is_stale_) pc_.reset();
    return std::exchange(is_stale_, false);
  }

  PC pc() const override { return pc_; }

 private:
  bool has_drifted(Vec diagonal) const {
    const ReadView now(diagonal), then(built_on_);
    const auto differs = [&](PetscInt i) {
      return !(now[i] <= most_drift * then[i] && then[i] <= most_drift * now[i]);
    };
    return on_any_rank(comm_, now.size() != then.size() || find_first(now.size(), differs));
  }

  void build(Mat source, Mat entries) {
    levels_.clear();
    MatNullSpace modes = nullptr;
    check(MatGetNearNullSpace(source, &modes));
    if (entries != source) check(MatSetNearNullSpace(entries, modes));
    check(PCCreate(comm_, pc_.out()));
    check(PCSetOptionsPrefix(pc_, prefix_.c_str()));
    check(PCSetType(pc_, PCGAMG));
    check(PCSetOperators(pc_, entries, entries));
    check(PCSetFromOptions(pc_));
    check(PCSetUp(pc_));
    check(PCSetReusePreconditioner(pc_, PETSC_TRUE));

    PetscInt count = 0;
    check(PCMGGetLevels(pc_, &count));
    for (PetscInt level = 0; level < count; ++level) {
      KSP smoother = nullptr;
      Mat own = nullptr;
      check(PCMGGetSmoother(pc_, level, &smoother));
      check(KSPGetOperators(smoother, nullptr, &own));
      if (own != entries) check(MatProductClear(own));
      if (level == 0) {
        coarsest_ = Handle<Mat>::share(own);
        continue;
      }
      Mat shell = levels_.emplace_back(Level::shell_for(own));
      check(KSPSetOperators(smoother, shell, shell));
      check(PCMGSetResidual(pc_, level, PCMGResidualDefault, shell));
    }
  }

  void set_coarsest(Mat added) {
    Handle<Mat> sum;
    check(MatDuplicate(coarsest_, MAT_COPY_VALUES, sum.out()));
    const Handle<Vec> shift = diagonal_of(sum);
    check(VecScale(shift, coarsest_shift));
    check(MatDiagonalSet(sum, shift, ADD_VALUES));
    check(MatAXPY(sum, 1, added, DIFFERENT_NONZERO_PATTERN));
    KSP solver = nullptr;
    check(PCMGGetCoarseSolve(pc_, &solver));
    check(KSPSetOperators(solver, sum, sum));
  }

  MPI_Comm comm_;
  std::string prefix_;
  Handle<PC> pc_;
  std::vector<Handle<Mat>> levels_;  // From the second coarsest up.
  Handle<Mat> coarsest_;
  Handle<Vec> built_on_;  // A's diagonal.
  bool is_stale_ = false;
};

}  // namespace

std::unique_ptr<Inverse> kept_hierarchy(MPI_Comm comm, const std::string& options_prefix) {
  return std::make_unique<Hierarchy>(comm, options_prefix);
}

}  // namespace arevi::body
