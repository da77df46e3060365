#include "linear/body/border.hpp"

#include <algorithm>
#include <cmath>

#include "petsc/components.hpp"
#include "petsc/matrix.hpp"
#include "petsc/reduction.hpp"
#include "petsc/triplets.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi::body {
namespace {

/// How much stiffer than the body a row may be.
constexpr double row_stiffness = 3;
constexpr double largest_block = 16, most_dense_rows = 30;
/// The entries that elimination may add, over the body's.
constexpr double most_fill = 4;

Handle<Vec> vector_for(Mat matrix) {
  Handle<Vec> v;
  check(MatCreateVecs(matrix, nullptr, v.out()));
  return v;
}

Handle<IS> index_set(MPI_Comm comm, const std::vector<PetscInt>& indices) {
  Handle<IS> set;
  check(ISCreateGeneral(comm, static_cast<PetscInt>(indices.size()), indices.data(),
                        PETSC_COPY_VALUES, set.out()));
  return set;
}

Handle<Mat> part_of(Mat matrix, IS rows, IS columns) {
  Handle<Mat> part;
  check(MatCreateSubMatrix(matrix, rows, columns, MAT_INITIAL_MATRIX, part.out()));
  return part;
}

/// A vector of the whole size with the body's values, and zeros after them.
Handle<Vec> padded(Vec of_body, Vec model) {
  Handle<Vec> whole = vector_like(model);
  std::copy_n(ReadView(of_body).begin(), local_size(of_body), WriteView(whole).begin());
  return whole;
}

/// Σⱼ Cᵢⱼ²·mobilityⱼ in each row of the border, and zero in the body's.
Handle<Vec> compliances(Mat rest, Vec mobility) {
  Handle<Vec> sums = vector_for(rest);
  const SparseRows rows(rest);
  const std::vector<double> of_column = rows.with_ghosts(padded(mobility, sums));
  const WriteView sum(sums);
  for (PetscInt i = local_size(mobility); i < rows.size(); ++i)
    rows.for_each(i, [&](PetscInt j, double entry) { sum[i] += entry * entry * of_column[j]; });
  return sums;
}

}  // namespace

std::unique_ptr<Border> Border::of(const Bordered& matrix, bool is_needed) {
  const Handle<Vec> model = vector_for(matrix.rest()),
                    ones = vector_like(vector_for(matrix.body()), 1);
  const SparseRows rows(matrix.rest());
  const std::vector<double> is_body = rows.with_ghosts(padded(ones, model));
  const PetscInt own_body = local_size(ones), first = first_index(model);

  Components blocks(rows, model);
  std::vector<double> lengths(is_body.size()), leaders(is_body.size());
  for (PetscInt i = own_body; i < rows.size(); ++i) {
    leaders[i] = static_cast<double>(first + i);
    rows.for_each(i, [&](PetscInt j, double) {
      if (is_body[j] == 0) blocks.join(i, j);
      lengths[i] += is_body[j];
    });
  }
  blocks.finish();
  blocks.maximise(leaders);
  blocks.maximise(lengths);
  const std::vector<double> sizes = blocks.sizes();

  const double entries = sum(rows.comm(), SparseRows(matrix.body_entries()).entries());
  const auto is_dense = [&](PetscInt i) {
    return lengths[i] * lengths[i] > std::max(entries / 100, 1e3) || sizes[i] > largest_block;
  };
  Triplets membership;
  double too_large = 0, dense = 0, fill = 0;
  for (PetscInt i = own_body; i < rows.size(); ++i) {
    too_large += is_dense(i) && sizes[i] > 1 ? 1 : 0;
    dense += is_dense(i) ? 1 : 0;
    fill += is_dense(i) ? 0 : lengths[i] * lengths[i] / sizes[i];
    membership.add(static_cast<PetscInt>(leaders[i]), first + i, 1);
  }
  const auto [all_too_large, all_dense, all_fill] = sums(rows.comm(), too_large, dense, fill);
  if (!is_needed &&
      (all_too_large > 0 || all_dense > most_dense_rows || all_fill > most_fill * entries))
    return nullptr;

  const Handle<Mat> by_leader = matrix_of(membership, model, model);
  const SparseRows gathered(by_leader);
  std::vector<PetscInt> members, block_sizes, dense_rows;
  for (PetscInt i = own_body; i < gathered.size(); ++i) {
    if (is_dense(i)) dense_rows.push_back(first + i);
    if (is_dense(i) || gathered.length(i) == 0) continue;
    block_sizes.push_back(gathered.length(i));
    gathered.for_each_global(i, [&](PetscInt j, double) { members.push_back(j); });
  }
  return std::unique_ptr<Border>(
      new Border(model, own_body, members, std::move(block_sizes), std::move(dense_rows)));
}

Border::Border(Vec model, PetscInt own_body, const std::vector<PetscInt>& members,
               std::vector<PetscInt> block_sizes, std::vector<PetscInt> dense_rows)
    : members_(index_set(comm_of(model), members)),
      placement_(model, members),
      block_sizes_(std::move(block_sizes)),
      dense_rows_(std::move(dense_rows)),
      rhs_(placement_.new_part()),
      part_(placement_.new_part()) {
  check(ISCreateStride(comm_of(model), own_body, first_index(model), 1, body_.out()));
  for (PetscInt& row : dense_rows_) row -= first_index(model);
}

void Border::weigh(const Bordered& matrix, Vec weights) {
  const Handle<Vec> diagonal = vector_for(matrix.body());
  check(MatGetDiagonal(matrix.body_entries(), diagonal));
  const Handle<Vec> mobility = copy_of(diagonal);
  check(VecReciprocal(mobility));
  check(MatGetDiagonal(matrix.rest(), weights));
  check(VecAbs(weights));
  check(VecAXPY(weights, 1, padded(diagonal, weights)));
  check(VecAXPY(weights, 1, compliances(matrix.rest(), mobility)));
  for (double& weight : WriteView(weights))
    if (!std::isnormal(weight)) weight = 1;
}

Handle<Mat> Border::eliminate(const Bordered& matrix, Vec scale, Vec diagonal, Vec freedom,
                              Vec stiffness) {
  const Handle<Vec> mobility = vector_like(freedom);
  check(VecPointwiseMult(mobility, freedom, freedom));
  check(VecPointwiseDivide(mobility, mobility, stiffness));
  const Handle<Vec> softened = compliances(matrix.rest(), mobility);
  for (int side = 0; side < 2; ++side) check(VecPointwiseMult(softened, softened, scale));
  check(VecAYPX(softened, 1 / row_stiffness, diagonal));

  const Handle<Vec> own_scale = placement_.new_part();
  placement_.take(scale, own_scale);
  placement_.take(softened, part_);
  const Handle<Mat> blocks = part_of(matrix.rest(), members_, members_);
  check(MatDiagonalScale(blocks, own_scale, own_scale));
  check(MatDiagonalSet(blocks, part_, ADD_VALUES));
  inverse_ = inverse_of(blocks);
  forces_ = part_of(matrix.rest(), body_, members_);
  rows_ = part_of(matrix.rest(), members_, body_);
  check(MatDiagonalScale(forces_, freedom, own_scale));
  check(MatDiagonalScale(rows_, own_scale, freedom));

  Handle<Mat> added;
  check(MatMatMatMult(forces_, inverse_, rows_, MAT_INITIAL_MATRIX, PETSC_DEFAULT, added.out()));
  check(MatProductClear(added));
  check(MatAYPX(added, -1, part_of(matrix.rest(), body_, body_), DIFFERENT_NONZERO_PATTERN));
  return added;
}

Handle<Mat> Border::inverse_of(Mat blocks) const {
  CompressedRows inverse;
  PetscInt first = first_index(part_);
  for (const PetscInt size : block_sizes_) {
    for (PetscInt i = 0; i < size; ++i) {
      for (PetscInt j = 0; j < size; ++j) inverse.columns.push_back(first + j);
      inverse.starts.push_back(static_cast<PetscInt>(inverse.columns.size()));
    }
    first += size;
  }
  inverse.values.resize(inverse.columns.size());
  Mat own = nullptr;
  check(MatGetDiagonalBlock(blocks, &own));
  check(MatInvertVariableBlockDiagonal(own, static_cast<PetscInt>(block_sizes_.size()),
                                       block_sizes_.data(), inverse.values.data()));
  double* block = inverse.values.data();
  for (const PetscInt size : block_sizes_) {  // PETSc gives them by columns.
    for (PetscInt i = 0; i < size; ++i)
      for (PetscInt j = 0; j < i; ++j) std::swap(block[i * size + j], block[j * size + i]);
    block += static_cast<std::ptrdiff_t>(size) * size;
  }
  return matrix_of(inverse, comm_of(blocks), local_size(part_));
}

void Border::reduce(Vec rhs, Vec body_rhs) {
  placement_.take(rhs, rhs_);
  check(VecScale(rhs_, -1));
  check(MatMult(inverse_, rhs_, part_));
  check(MatMultAdd(forces_, part_, body_rhs, body_rhs));
}

void Border::recover(Vec body_solution, Vec rhs, Vec solution) {
  check(MatMultAdd(rows_, body_solution, rhs_, rhs_));
  check(MatMult(inverse_, rhs_, part_));
  check(VecScale(part_, -1));
  placement_.put(part_, solution);
  const ReadView given(rhs);
  const WriteView entries(solution);
  for (const PetscInt i : dense_rows_) entries[i] = given[i];  // W has made its compliance 1.
}

}  // namespace arevi::body
