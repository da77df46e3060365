#include "petsc/block_matrix.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "petsc/errors.hpp"
#include "petsc/matrix.hpp"
#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector.hpp"
#include "petsc/vector_types.hpp"

namespace arevi {
namespace {

using Multiply = std::function<void(Vec, Vec)>;

Multiply* function_of(Mat shell) {
  Multiply* multiply = nullptr;
  check(MatShellGetContext(shell, &multiply));
  return multiply;
}

}  // namespace

Handle<Mat> matrix_of(Multiply multiply, Vec model) {
  auto owned = std::make_unique<Multiply>(std::move(multiply));
  Handle<Mat> matrix;
  check(MatCreateShell(comm_of(model), local_size(model), local_size(model), global_size(model),
                       global_size(model), owned.get(), matrix.out()));
  adopt_vector_type(matrix, model);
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
  entries_.reserve(std::max<std::size_t>(previous_.rows.size(), local_size(model_)));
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
  entries_.reserve((skew ? 2 : 1) * own.values.size());
  for (std::size_t k = 0; k < own.values.size(); ++k) {
    add(own.rows[k], own.columns[k], scale * own.values[k]);
    if (skew) add(own.columns[k], own.rows[k], -scale * own.values[k]);
  }
}

Mat BlockMatrix::finish() {
  const bool moved = entries_.rows != previous_.rows || entries_.columns != previous_.columns;
  if (!assembled_.matrix() || on_any_rank(comm_of(model_.get()), moved))
    assembled_ = TripletMatrix(entries_, model_, model_);
  else
    assembled_.set_values(entries_.values);
  previous_ = {std::move(entries_.rows), std::move(entries_.columns), {}};
  entries_ = {};
  if (hidden_.empty()) return assembled_.matrix();

  if (!shell_) shell_ = matrix_of([this](Vec x, Vec y) { multiply(x, y); }, model_);
  assemble_matrix(shell_);
  return shell_;
}

void BlockMatrix::multiply(Vec x, Vec y) const {
  check(MatMult(assembled_.matrix(), x, y));
  for (const HiddenBlock& block : hidden_) {
    block.columns->take(x, block.input);
    check((block.transposed ? MatMultTranspose : MatMult)(block.matrix, block.input, block.output));
    check(VecScale(block.output, block.scale));
    block.rows->add(block.output, y);
  }
}

}  // namespace arevi
