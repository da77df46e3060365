#include "linear/direct/distributed.hpp"

#include <algorithm>
#include <cmath>

#include "linear/direct/dense.hpp"
#include "linear/direct/mumps.hpp"
#include "linear/direct/signs.hpp"
#include "linear/matrix_traits.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi::frontal {
namespace {

class Distributed final : public Factors {
 public:
  explicit Distributed(PC owner) : owner_(owner) {}

  PCFailedReason factor(Mat matrix) override {
    const bool was_symmetric = kind_ != Kind::lu;
    copy_with_signs(matrix);
    raise_diagonal();
    if (was_symmetric != (kind_ != Kind::lu)) pc_.reset();
    for (;; workspace_percent_ *= 4) {
      std::unique_ptr<TemporaryOption> ordering;
      if (!pc_) {
        create_factors();
        ordering = mumps::choose_ordering(pc_, pattern_of(signed_), kind_ == Kind::cholesky);
      }
      PCFailedReason failure = PC_NOERROR;
      check(PCSetUp(pc_));
      check(PCGetFailedReason(pc_, &failure));
      failure = static_cast<PCFailedReason>(maximum(comm_of(matrix), failure));
      if (failure == PC_NOERROR) return failure;
      pc_.reset();
      if (failure != PC_FACTOR_OUTMEMORY || workspace_percent_ > 1000) return failure;
    }
  }

  void solve(Vec rhs, Vec solution) override {
    check(VecPointwiseMult(work_, rhs, signs_));
    check(PCApply(pc_, work_, solution));
  }

  Kind kind() const override { return kind_; }
  double entries() const override {
    return pc_ ? mumps::entries(pc_) / (kind_ == Kind::lu ? 2 : 1) : 0;
  }
  std::string place() const override { return " by MUMPS"; }

 private:
  /// Keeps the last signs for as long as they serve.
  void copy_with_signs(Mat matrix) {
    if (!signed_) {
      check(MatDuplicate(matrix, MAT_DO_NOT_COPY_VALUES, signed_.out()));
      check(MatCreateVecs(matrix, work_.out(), nullptr));
      signs_ = vector_like(work_, 1);
    }
    const auto copy_is_symmetric = [&] {
      check(MatCopy(matrix, signed_, SAME_NONZERO_PATTERN));
      check(MatDiagonalScale(signed_, signs_, nullptr));
      return is_symmetric(signed_);
    };
    if (copy_is_symmetric()) {
      if (kind_ == Kind::lu) kind_ = Kind::cholesky;
      return;
    }
    // After LU, another change of kind would cost another analysis.
    if (!pc_ || kind_ != Kind::lu) {
      find_symmetrising_signs(matrix, signs_);
      kind_ = Kind::ldlt;
      if (copy_is_symmetric()) return;
    }
    kind_ = Kind::lu;
    check(VecSet(signs_, 1));
    check(MatCopy(matrix, signed_, SAME_NONZERO_PATTERN));
  }

  void raise_diagonal() {
    check(MatGetDiagonal(signed_, work_));
    {
      const ReadView signs(signs_);
      const WriteView diagonal(work_);
      const double least = least_diagonal(kind_);
      for (PetscInt i = 0; i < diagonal.size(); ++i)
        if (std::abs(diagonal[i]) < least) diagonal[i] = signs[i] * least;
    }
    check(MatDiagonalSet(signed_, work_, INSERT_VALUES));
  }

  void create_factors() {
    const char* prefix = nullptr;
    check(PCGetOptionsPrefix(owner_, &prefix));
    check(PCCreate(comm_of(owner_), pc_.out()));
    check(PCSetOptionsPrefix(pc_, prefix));
    check(PCSetType(pc_, kind_ == Kind::lu ? PCLU : PCCHOLESKY));
    check(PCFactorSetMatSolverType(pc_, MATSOLVERMUMPS));
    check(PCSetOperators(pc_, signed_, signed_));
    mumps::set_workspace(pc_, workspace_percent_);
    mumps::forgo_pivoting(pc_, least_pivot);
  }

  PC owner_;
  Handle<PC> pc_;
  Handle<Mat> signed_;
  Handle<Vec> signs_, work_;
  Kind kind_ = Kind::cholesky;
  PetscInt workspace_percent_ = 20;
};

}  // namespace

std::unique_ptr<Factors> distributed_factors(PC owner) {
  return mumps::is_available ? std::make_unique<Distributed>(owner) : nullptr;
}

}  // namespace arevi::frontal
