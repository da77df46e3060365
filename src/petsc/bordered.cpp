#include "petsc/bordered.hpp"

#include <algorithm>

#include "petsc/attachment.hpp"
#include "petsc/entries.hpp"
#include "petsc/errors.hpp"
#include "petsc/matrix.hpp"
#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/triplets.hpp"
#include "petsc/vector.hpp"
#include "petsc/vector_types.hpp"

namespace arevi {
namespace {

constexpr const char* key = "arevi_bordered";

PetscInt local_rows_of(Mat matrix) {
  PetscInt rows = 0;
  check(MatGetLocalSize(matrix, &rows, nullptr));
  return rows;
}

/// Overwrites the entries of an AIJ matrix, whose pattern holds that of `from`.
void copy_values(const SparseRows& from, Mat to) {
  Mat own = to, foreign = nullptr;
  if (size_of(from.comm()) > 1) check(MatMPIAIJGetSeqAIJ(to, &own, &foreign, nullptr));
  double *own_values = nullptr, *foreign_values = nullptr;
  check(MatSeqAIJGetArray(own, &own_values));
  if (foreign) check(MatSeqAIJGetArray(foreign, &foreign_values));
  {
    const SparseRows rows(to);
    const PetscInt size = rows.size();
    std::vector<PetscInt> globals, ghosts;  // The second are those of `from`, as `to` numbers them.
    for (PetscInt j = size; j < rows.size_with_ghosts(); ++j)
      globals.push_back(rows.global_column(j));
    for (PetscInt j = size; j < from.size_with_ghosts(); ++j) {
      const auto found = std::lower_bound(globals.begin(), globals.end(), from.global_column(j));
      ghosts.push_back(size + static_cast<PetscInt>(found - globals.begin()));
    }
    std::vector<double*> places(rows.size_with_ghosts());
    double *next_own = own_values, *next_foreign = foreign_values;
    for (PetscInt i = 0; i < size; ++i) {
      rows.for_each(i, [&](PetscInt j, double) {
        *(places[j] = j < size ? next_own++ : next_foreign++) = 0;
      });
      from.for_each(
          i, [&](PetscInt j, double value) { *places[j < size ? j : ghosts[j - size]] += value; });
    }
  }
  check(MatSeqAIJRestoreArray(own, &own_values));
  if (foreign) check(MatSeqAIJRestoreArray(foreign, &foreign_values));
  assemble_matrix(to);
}

}  // namespace

Bordered* Bordered::of(Mat matrix) { return matrix ? attachment<Bordered>(matrix, key) : nullptr; }

Mat Bordered::compose(Handle<Mat>& shell, Mat body, Mat rest) {
  if (!shell) {
    MPI_Comm comm = comm_of(rest);
    const PetscInt rows = local_rows_of(rest);
    PetscInt all = 0;
    check(MatGetSize(rest, &all, nullptr));
    check(MatCreateShell(comm, rows, rows, all, all, nullptr, shell.out()));
    adopt_vector_type(shell, body);
    hand_over(shell.get(), key, std::make_unique<Bordered>());
    check(compat::set_shell_operation(
        shell, MATOP_MULT, +[](Mat matrix, Vec x, Vec y) {
          return guarded([&] { of(matrix)->multiply(x, y, false); });
        }));
    check(compat::set_shell_operation(
        shell, MATOP_MULT_TRANSPOSE, +[](Mat matrix, Vec x, Vec y) {
          return guarded([&] { of(matrix)->multiply(x, y, true); });
        }));
  }
  Bordered& parts = *of(shell);
  parts.shell_ = shell;
  parts.body_entries_ = as_aij(body);
  parts.body_ = Handle<Mat>::share(body);
  parts.rest_ = Handle<Mat>::share(rest);
  parts.is_flat_current_ = false;
  assemble_matrix(shell);
  return shell;
}

bool Bordered::shows_entries() const { return body_entries_ && is_aij(rest_); }

void Bordered::multiply(Vec x, Vec y, bool is_transposed) {
  const auto product = is_transposed ? MatMultTranspose : MatMult;
  if (is_flat_current_) return check(product(flat_, x, y));
  if (!body_x_) check(MatCreateVecs(body_, body_x_.out(), body_y_.out()));
  check(product(rest_, x, y));
  std::copy_n(ReadView(x).begin(), local_size(body_x_), WriteView(body_x_).begin());
  check(product(body_, body_x_, body_y_));
  const ReadView part(body_y_);
  const WriteView sum(y);
  for (PetscInt i = 0; i < part.size(); ++i) sum[i] += part[i];
}

Mat Bordered::flattened() {
  if (std::exchange(is_flat_current_, true)) return flat_;
  const SparseRows rows(shell_);
  const std::uint64_t pattern = rows.pattern_digest();
  if (on_any_rank(rows.comm(), !flat_ || std::exchange(flat_pattern_, pattern) != pattern)) {
    flat_pattern_ = pattern;
    merge_patterns();
  }
  copy_values(rows, flat_);
  return flat_;
}

void Bordered::merge_patterns() {
  const SparseRows rows(shell_);
  CompressedRows merged;
  std::vector<PetscInt>& columns = merged.columns;
  columns.reserve(rows.entries());
  for (PetscInt i = 0; i < rows.size(); ++i) {
    rows.for_each(i, [&](PetscInt j, double) { columns.push_back(rows.global_column(j)); });
    const auto row = columns.begin() + merged.starts.back();
    std::sort(row, columns.end());
    columns.erase(std::unique(row, columns.end()), columns.end());
    merged.starts.push_back(static_cast<PetscInt>(columns.size()));
  }
  merged.values.resize(columns.size());
  flat_ = matrix_of(merged, rows.comm(), rows.size());
  adopt_vector_type(flat_, body_);
}

Mat rest_of(Mat matrix) {
  const Bordered* parts = Bordered::of(matrix);
  return parts ? parts->rest() : matrix;
}

Mat with_rest(Mat matrix, Mat rest, Handle<Mat>& shell) {
  const Bordered* parts = Bordered::of(matrix);
  return parts ? Bordered::compose(shell, parts->body(), rest) : rest;
}

}  // namespace arevi
