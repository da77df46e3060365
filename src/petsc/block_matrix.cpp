#include "petsc/block_matrix.hpp"

#include <memory>
#include <utility>

#include "petsc/errors.hpp"
#include "petsc/matrix.hpp"
#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector.hpp"

namespace arevi {
namespace {

using Multiply = std::function<void(Vec, Vec)>;

Multiply* function_of(Mat shell) {
  Multiply* multiply = nullptr;
  check(MatShellGetContext(shell, &multiply));
  return multiply;
}

}  // namespace

Triplets triplets_of(Mat matrix) {
  const Handle<Mat> aij = as_aij(matrix);
  if (!aij) throw Error("this matrix must store its entries", PETSC_ERR_SUP);
  PetscInt first = 0, end = 0;
  check(MatGetOwnershipRange(aij, &first, &end));
  Triplets entries;
  for (PetscInt row = first; row < end; ++row) {
    PetscInt count = 0;
    const PetscInt* columns = nullptr;
    const PetscScalar* values = nullptr;
    check(MatGetRow(aij, row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; ++k) entries.add(row, columns[k], values[k]);
    check(MatRestoreRow(aij, row, &count, &columns, &values));
  }
  return entries;
}

Handle<Mat> matrix_of(const Triplets& entries, Vec rows, Vec columns) {
  Handle<Mat> matrix;
  check(MatCreate(comm_of(rows), matrix.out()));
  check(MatSetSizes(matrix, local_size(rows), local_size(columns), global_size(rows),
                    global_size(columns)));
  check(MatSetType(matrix, MATAIJ));
  std::vector<PetscInt> i = entries.rows, j = entries.columns;  // PETSc overwrites them.
  check(MatSetPreallocationCOO(matrix, static_cast<PetscCount>(i.size()), i.data(), j.data()));
  check(MatSetValuesCOO(matrix, entries.values.data(), INSERT_VALUES));
  return matrix;
}

Handle<Mat> matrix_of(Multiply multiply, Vec model) {
  auto owned = std::make_unique<Multiply>(std::move(multiply));
  Handle<Mat> matrix;
  check(MatCreateShell(comm_of(model), local_size(model), local_size(model), global_size(model),
                       global_size(model), owned.get(), matrix.out()));
  check(compat::set_shell_operation(
      matrix, MATOP_MULT,
      +[](Mat shell, Vec x, Vec y) { return guarded([&] { (*function_of(shell))(x, y); }); }));
  check(compat::set_shell_operation(
      matrix, MATOP_DESTROY,
      +[](Mat shell) { return guarded([&] { delete function_of(shell); }); }));
  [[maybe_unused]] const Multiply* const now_the_shells = owned.release();
  return matrix;
}

BlockMatrix::BlockMatrix(Vec model) : model_(Handle<Vec>::share(model)) {}

void BlockMatrix::begin() {
  entries_ = {};
  hidden_.clear();
  for (const PetscInt i : consecutive(first_index(model_), local_size(model_))) add(i, i, 0);
}

void BlockMatrix::add(Mat block, const Placement& rows, const Placement& columns, double scale) {
  add_block(block, rows, columns, scale, false);
}

void BlockMatrix::add_skew(Mat block, const Placement& rows, const Placement& columns,
                           double scale) {
  add_block(block, rows, columns, scale, true);
}

void BlockMatrix::add_block(Mat block, const Placement& rows, const Placement& columns,
                            double scale, bool skew) {
  if (!shows_entries(block)) {
    hidden_.push_back({Handle<Mat>::share(block), &rows, &columns, scale, false, columns.new_part(),
                       rows.new_part()});
    if (!skew) return;
    hidden_.push_back({Handle<Mat>::share(block), &columns, &rows, -scale, true, rows.new_part(),
                       columns.new_part()});
    return;
  }
  Triplets own = triplets_of(block);
  rows.translate(own.rows);
  columns.translate(own.columns);
  for (std::size_t k = 0; k < own.values.size(); ++k) {
    add(own.rows[k], own.columns[k], scale * own.values[k]);
    if (skew) add(own.columns[k], own.rows[k], -scale * own.values[k]);
  }
}

Mat BlockMatrix::finish() {
  const bool moved = entries_.rows != previous_.rows || entries_.columns != previous_.columns;
  if (!assembled_ || on_any_rank(comm_of(model_.get()), moved))
    assembled_ = matrix_of(entries_, model_, model_);
  else
    check(MatSetValuesCOO(assembled_, entries_.values.data(), INSERT_VALUES));
  previous_ = {std::move(entries_.rows), std::move(entries_.columns), {}};
  entries_ = {};
  if (hidden_.empty()) return assembled_;

  if (!shell_) shell_ = matrix_of([this](Vec x, Vec y) { multiply(x, y); }, model_);
  assemble_matrix(shell_);
  return shell_;
}

void BlockMatrix::multiply(Vec x, Vec y) const {
  check(MatMult(assembled_, x, y));
  for (const HiddenBlock& block : hidden_) {
    block.columns->take(x, block.input);
    check((block.transposed ? MatMultTranspose : MatMult)(block.matrix, block.input, block.output));
    check(VecScale(block.output, block.scale));
    block.rows->add(block.output, y);
  }
}

}  // namespace arevi
