// The block that is a nest of others.
#include <vector>

#include "linear/shifted/block.hpp"
#include "petsc/entries.hpp"
#include "petsc/matrix.hpp"
#include "petsc/vector.hpp"

namespace arevi::shifted {
namespace {

bool are_equal(const std::vector<IS>& first, const std::vector<IS>& second) {
  PetscBool same = first.size() == second.size() ? PETSC_TRUE : PETSC_FALSE;
  for (std::size_t k = 0; same && k < first.size(); ++k)
    if (first[k] != second[k]) check(ISEqual(first[k], second[k], &same));
  return same == PETSC_TRUE;
}

/// The entries of v in one field. Null for a null v.
Handle<Vec> part_of(Vec v, IS field) {
  if (!v) return {};
  Vec view = nullptr;
  check(VecGetSubVector(v, field, &view));
  Handle<Vec> part = copy_of(view);
  check(VecRestoreSubVector(v, field, &view));
  return part;
}

Handle<Mat> zero_block(MPI_Comm comm, IS field) {
  PetscInt rows = 0;
  check(ISGetLocalSize(field, &rows));
  Handle<Mat> zero;
  check(MatCreateAIJ(comm, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, 0, nullptr, 0, nullptr,
                     zero.out()));
  assemble_matrix(zero);
  return zero;
}

class Nested final : public Block {
 public:
  explicit Nested(Mat source) {
    const Nest nest(source);
    blocks_.resize(nest.blocks.size());
    follow_blocks(nest);
    std::vector<Mat> matrices;
    for (const Follower& block : blocks_) matrices.push_back(block.matrix());
    nest_ = nest.with_blocks(matrices);
  }

  bool follow(Mat source, Mat /*entries*/) override {
    return is_square_nest(source) && are_equal(Nest(source).rows, Nest(nest_).rows) &&
           !follow_blocks(Nest(source));
  }

  void form(const Shift& shift) override {
    const std::vector<IS> fields = Nest(nest_).rows;
    const auto parts = [&](Vec v) {
      std::vector<Handle<Vec>> all;
      all.reserve(fields.size());
      for (IS field : fields) all.push_back(part_of(v, field));
      return all;
    };
    const auto left = parts(shift.left), right = parts(shift.right);
    const auto diagonal = parts(shift.diagonal), weights = parts(shift.weights);
    for (std::size_t k = 0; k < blocks_.size(); ++k) {
      const std::size_t i = k / fields.size(), j = k % fields.size();
      blocks_[k].form({left[i], right[j], i == j ? diagonal[i].get() : nullptr, weights[i],
                       shift.keeps_null_space});
    }
    assemble_matrix(nest_);
  }

  Mat matrix() const override { return nest_; }

 private:
  /// Returns whether any block is a new object.
  bool follow_blocks(const Nest& nest) {
    bool is_new = false;
    for (std::size_t k = 0; k < blocks_.size(); ++k) {
      const std::size_t i = k / nest.rows.size(), j = k % nest.rows.size();
      Handle<Mat> source = Handle<Mat>::share(nest.blocks[k]);
      if (!source && i == j) source = zero_block(nest.comm, nest.rows[i]);
      is_new |= source ? blocks_[k].follow(source, as_aij(source), Storage::own_type, i == j)
                       : blocks_[k].clear();
    }
    return is_new;
  }

  std::vector<Follower> blocks_;
  Handle<Mat> nest_;
};

}  // namespace

bool is_square_nest(Mat matrix) {
  if (!has_type(matrix, MATNEST)) return false;
  const Nest nest(matrix);
  return are_equal(nest.rows, nest.columns);
}

std::unique_ptr<Block> make_nest(Mat source) { return std::make_unique<Nested>(source); }

}  // namespace arevi::shifted
