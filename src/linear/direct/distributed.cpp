#include "linear/direct/distributed.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "linear/direct/mumps_instance.hpp"
#include "linear/direct/signs.hpp"
#include "linear/matrix_traits.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi::frontal {
namespace {

class Distributed final : public Factors {
 public:
  Distributed(PC owner, std::vector<PetscInt> steps) : owner_(owner), steps_(std::move(steps)) {}

  PCFailedReason factor(Mat matrix) override {
    const bool was_symmetric = kind_ != Kind::lu;
    copy_with_signs(matrix);
    raise_diagonal();
    if (!mumps_ || was_symmetric != (kind_ != Kind::lu))
      mumps_.emplace(owner_, signed_, kind_, steps_);
    const PCFailedReason failure = mumps_->factor(signed_);
    if (failure != PC_NOERROR) mumps_.reset();
    return failure;
  }

  void solve(Vec rhs, Vec solution) override {
    check(VecPointwiseMult(work_, rhs, signs_));
    mumps_->solve(work_, solution);
  }

  Kind kind() const override { return kind_; }
  double entries() const override { return mumps_ ? mumps_->entries() : 0; }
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
    if (!mumps_ || kind_ != Kind::lu) {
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

  PC owner_;
  std::vector<PetscInt> steps_;
  std::optional<mumps::Instance> mumps_;
  Handle<Mat> signed_;
  Handle<Vec> signs_, work_;
  Kind kind_ = Kind::cholesky;
};

}  // namespace

std::unique_ptr<Factors> distributed_factors(PC owner, std::vector<PetscInt> steps) {
  if (!mumps::Instance::is_available()) return nullptr;
  return std::make_unique<Distributed>(owner, std::move(steps));
}

}  // namespace arevi::frontal
