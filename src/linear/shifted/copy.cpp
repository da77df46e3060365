// The block that stores its entries.
#include <array>
#include <cstdint>

#include "linear/shifted/block.hpp"
#include "petsc/matrix.hpp"
#include "petsc/reduction.hpp"
#include "petsc/scaled_copy.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector_types.hpp"

namespace arevi::shifted {
namespace {

/// A copy with a full diagonal. Inserting the missing entries one by one takes quadratic time.
Handle<Mat> padded_copy(Mat matrix) {
  PetscInt rows = 0, first = 0;
  MatType type = nullptr;
  check(MatGetLocalSize(matrix, &rows, nullptr));
  check(MatGetOwnershipRange(matrix, &first, nullptr));
  check(MatGetType(matrix, &type));
  Handle<Mat> copy;
  check(MatCreate(comm_of(matrix), copy.out()));
  check(MatSetSizes(copy, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetBlockSizesFromMats(copy, matrix, matrix));
  check(MatSetType(copy, type));
  adopt_vector_type(copy, matrix);
  check(MatSeqAIJSetPreallocation(copy, 1, nullptr));
  check(MatMPIAIJSetPreallocation(copy, 1, nullptr, 0, nullptr));
  for (PetscInt i = first; i < first + rows; ++i) check(MatSetValue(copy, i, i, 0, INSERT_VALUES));
  assemble_matrix(copy);
  check(MatAXPY(copy, 1, matrix, DIFFERENT_NONZERO_PATTERN));
  return copy;
}

bool is_dense(Mat matrix) { return has_type(matrix, MATSEQDENSE) || has_type(matrix, MATMPIDENSE); }

bool can_shift_own_type(Mat matrix, bool lacks_diagonal) {
  if (is_dense(matrix) || has_type(matrix, MATIS)) return true;
  PetscBool is_blocked = PETSC_FALSE;
  check(PetscObjectTypeCompareAny(as_object(matrix), &is_blocked, MATSEQBAIJ, MATMPIBAIJ,
                                  MATSEQSBAIJ, MATMPISBAIJ, ""));
  return is_blocked && !lacks_diagonal;
}

class Copy final : public Block {
 public:
  Copy(Mat source, Mat entries, Storage storage, bool is_on_diagonal)
      : shape_(shape_of(source, entries)) {
    const bool lacks_diagonal = is_on_diagonal && !SparseRows(entries).stores_diagonal();
    keeps_type_ = storage == Storage::own_type && can_shift_own_type(source, lacks_diagonal);
    is_padded_ = lacks_diagonal && !keeps_type_;
    values_ = Handle<Mat>::share(keeps_type_ ? source : entries);
    // A subdomain may lack diagonal entries that the sum has.
    if (has_type(values_.get(), MATIS)) is_padded_ = true;
  }

  bool follow(Mat source, Mat entries) override {
    MatType type = nullptr;
    check(MatGetType(keeps_type_ ? source : entries, &type));
    const bool differs = !has_type(values_.get(), type) || shape_of(source, entries) != shape_;
    values_ = Handle<Mat>::share(keeps_type_ ? source : entries);
    return !on_any_rank(comm_of(source), differs);
  }

  void form(const Shift& shift) override {
    const bool is_plain = has_type(matrix(), MATSEQAIJ) || has_type(copy_.get(), MATMPIAIJ);
    if (is_plain && shift.diagonal && shift.left == shift.right)
      return copy_scaled(values_, shift.left, shift.diagonal, copy_);
    if (is_padded_ && keeps_type_) {
      check(MatCopy(values_, copy_, DIFFERENT_NONZERO_PATTERN));
    } else if (is_padded_) {
      check(MatZeroEntries(copy_));
      check(MatAXPY(copy_, 1, values_, SUBSET_NONZERO_PATTERN));
    } else {
      check(MatCopy(values_, copy_, SAME_NONZERO_PATTERN));
    }
    if (shift.left) check(MatDiagonalScale(copy_, shift.left, shift.right));
    if (shift.diagonal) check(MatDiagonalSet(copy_, shift.diagonal, ADD_VALUES));
  }

  /// Made at its first use, so as not to take up memory beside the coarse problems of a guess.
  Mat matrix() const override {
    if (copy_) return copy_;
    if (is_padded_ && !keeps_type_) return copy_ = padded_copy(values_);
    check(MatDuplicate(values_, MAT_COPY_VALUES, copy_.out()));
    if (is_padded_) check(MatSetOption(copy_, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
    return copy_;
  }

 private:
  using Shape = std::array<std::uint64_t, 2>;

  static Shape shape_of(Mat source, Mat entries) {
    PetscInt block_size = 0;
    check(MatGetBlockSize(source, &block_size));
    return {SparseRows(entries).pattern_digest(), static_cast<std::uint64_t>(block_size)};
  }

  Shape shape_;
  Handle<Mat> values_;
  mutable Handle<Mat> copy_;
  bool keeps_type_ = false;
  bool is_padded_ = false;  // The copy stores diagonal entries that B does not.
};

}  // namespace

std::unique_ptr<Block> make_copy(Mat source, Mat entries, Storage storage, bool is_on_diagonal) {
  return std::make_unique<Copy>(source, entries, storage, is_on_diagonal);
}

}  // namespace arevi::shifted
