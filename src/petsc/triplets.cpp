#include "petsc/triplets.hpp"

#include <algorithm>
#include <numeric>

#include "petsc/entries.hpp"
#include "petsc/matrix.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"
#include "petsc/vector_types.hpp"

namespace arevi {
namespace {

using Indices = std::vector<PetscInt>;

Handle<Mat> empty_matrix(MPI_Comm comm, PetscInt rows, PetscInt columns) {
  Handle<Mat> matrix;
  check(MatCreate(comm, matrix.out()));
  check(MatSetSizes(matrix, rows, columns, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(matrix, MATAIJ));
  return matrix;
}

/// A stable sort by counting. The keys are below `bound`.
Indices sorted_by(const Indices& keys, PetscInt bound, const Indices& items) {
  Indices next(bound + 1), sorted(items.size());
  for (const PetscInt k : items) ++next[keys[k] + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (const PetscInt k : items) sorted[next[keys[k]]++] = k;
  return sorted;
}

/// The pattern of a whole matrix, and each entry's place in it, or −1.
CompressedRows compress(const Triplets& entries, PetscInt rows, PetscInt columns, Indices& places) {
  Indices order;
  order.reserve(entries.rows.size());
  for (std::size_t k = 0; k < entries.rows.size(); ++k) {
    if (entries.rows[k] >= rows || entries.columns[k] >= columns)
      throw Error("an entry lies outside its matrix", PETSC_ERR_ARG_OUTOFRANGE);
    if (entries.rows[k] >= 0 && entries.columns[k] >= 0) order.push_back(static_cast<PetscInt>(k));
  }
  order = sorted_by(entries.rows, rows, sorted_by(entries.columns, columns, order));
  CompressedRows pattern{Indices(rows + 1), {}, {}};
  pattern.columns.reserve(order.size());
  places.assign(entries.rows.size(), -1);
  for (const PetscInt k : order) {
    PetscInt& length = pattern.starts[entries.rows[k] + 1];
    if (length == 0 || pattern.columns.back() != entries.columns[k]) {
      pattern.columns.push_back(entries.columns[k]);
      ++length;
    }
    places[k] = static_cast<PetscInt>(pattern.columns.size()) - 1;
  }
  std::partial_sum(pattern.starts.begin(), pattern.starts.end(), pattern.starts.begin());
  return pattern;
}

/// On one rank, with zeros. PETSc's own calls insert the entries one by one, or sort them first.
void set_pattern(Mat matrix, const CompressedRows& rows) {
  Indices lengths(rows.starts.size());
  std::adjacent_difference(rows.starts.begin(), rows.starts.end(), lengths.begin());
  check(MatSeqAIJSetPreallocation(matrix, 0, lengths.data() + 1));
  if (!rows.columns.empty())
    check(MatSeqAIJSetColumnIndices(matrix, const_cast<PetscInt*>(rows.columns.data())));
  assemble_matrix(matrix);
}

template <class Fill>
void write_values(Mat matrix, Fill fill) {
  double* values = nullptr;
  check(MatSeqAIJGetArray(matrix, &values));
  fill(values);
  check(MatSeqAIJRestoreArray(matrix, &values));
  assemble_matrix(matrix);
}

}  // namespace

void Triplets::reserve(std::size_t count) {
  if (values.size() + count <= values.capacity()) return;
  const std::size_t room = std::max(values.size() + count, 2 * values.size());
  rows.reserve(room);
  columns.reserve(room);
  values.reserve(room);
}

Triplets triplets_of(Mat matrix) {
  const Handle<Mat> aij = as_aij(matrix);
  if (!aij) throw Error("this matrix must store its entries", PETSC_ERR_SUP);
  PetscInt first = 0, end = 0;
  MatInfo info;
  check(MatGetOwnershipRange(aij, &first, &end));
  check(MatGetInfo(aij, MAT_LOCAL, &info));
  Triplets entries;
  entries.reserve(static_cast<std::size_t>(info.nz_used));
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

Handle<Mat> matrix_of(const CompressedRows& rows, MPI_Comm comm, PetscInt own_columns) {
  Handle<Mat> matrix =
      empty_matrix(comm, static_cast<PetscInt>(rows.starts.size()) - 1, own_columns);
  if (size_of(comm) > 1) {
    check(MatMPIAIJSetPreallocationCSR(matrix, rows.starts.data(), rows.columns.data(),
                                       rows.values.data()));
    return matrix;
  }
  set_pattern(matrix, rows);
  write_values(matrix, [&](double* to) { std::copy(rows.values.begin(), rows.values.end(), to); });
  return matrix;
}

Handle<Mat> matrix_of(const Triplets& entries, Vec rows, Vec columns) {
  return Handle<Mat>::share(TripletMatrix(entries, rows, columns).matrix());
}

TripletMatrix::TripletMatrix(const Triplets& entries, Vec rows, Vec columns)
    : matrix_(empty_matrix(comm_of(rows), local_size(rows), local_size(columns))) {
  adopt_vector_type(matrix_, columns);
  if (size_of(comm_of(rows)) == 1) {
    set_pattern(matrix_, compress(entries, local_size(rows), local_size(columns), places_));
  } else {
    Indices i = entries.rows, j = entries.columns;  // PETSc overwrites them.
    check(MatSetPreallocationCOO(matrix_, static_cast<PetscCount>(i.size()), i.data(), j.data()));
  }
  set_values(entries.values);
}

void TripletMatrix::set_values(const std::vector<double>& values) {
  if (size_of(comm_of(matrix())) > 1)
    return check(MatSetValuesCOO(matrix_, values.data(), INSERT_VALUES));
  check(MatZeroEntries(matrix_));
  write_values(matrix_, [&](double* to) {
    for (std::size_t k = 0; k < places_.size(); ++k)
      if (places_[k] >= 0) to[places_[k]] += values[k];
  });
}

}  // namespace arevi
