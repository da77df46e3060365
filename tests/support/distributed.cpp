#include "support/distributed.hpp"

#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi::test {

std::ostream& operator<<(std::ostream& stream, Layout layout) {
  constexpr std::array names{"even", "first_rank_empty", "last_rank_empty"};
  return stream << names.at(static_cast<std::size_t>(layout));
}

PetscInt local_rows(PetscInt size, Layout layout) {
  int owners = size_of(PETSC_COMM_WORLD);
  int place = rank_in(PETSC_COMM_WORLD);
  if (owners > 1 && layout != Layout::even) {
    --owners;
    if (layout == Layout::first_rank_empty) --place;
  }
  if (place < 0 || place >= owners) return 0;
  return size / owners + (place < size % owners ? 1 : 0);
}

Handle<Vec> make_vector(PetscInt size, const VectorEntry& entry, Layout layout) {
  Handle<Vec> v;
  check(VecCreate(PETSC_COMM_WORLD, v.out()));
  check(VecSetSizes(v, local_rows(size, layout), size));
  check(VecSetType(v, VECSTANDARD));
  PetscInt i = first_index(v);
  for (PetscScalar& value : WriteView(v)) value = entry(i++);
  return v;
}

Handle<Vec> make_vector(const std::vector<PetscScalar>& entries, Layout layout) {
  const auto entry = [&](PetscInt i) { return entries[static_cast<std::size_t>(i)]; };
  return make_vector(static_cast<PetscInt>(entries.size()), entry, layout);
}

Handle<Mat> make_matrix(PetscInt size, const MatrixEntry& entry, Layout layout) {
  const PetscInt rows = local_rows(size, layout);
  Handle<Mat> matrix;
  check(MatCreateAIJ(PETSC_COMM_WORLD, rows, rows, size, size, rows, nullptr, size - rows, nullptr,
                     matrix.out()));
  PetscInt first = 0;
  check(MatGetOwnershipRange(matrix, &first, nullptr));
  for (PetscInt i = first; i < first + rows; ++i) {
    for (PetscInt j = 0; j < size; ++j) {
      const PetscScalar value = entry(i, j);
      if (value != 0) check(MatSetValues(matrix, 1, &i, 1, &j, &value, INSERT_VALUES));
    }
  }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

std::vector<PetscScalar> gather(Vec v) {
  Handle<VecScatter> scatter;
  Handle<Vec> whole;
  check(VecScatterCreateToAll(v, scatter.out(), whole.out()));
  check(VecScatterBegin(scatter, v, whole, INSERT_VALUES, SCATTER_FORWARD));
  check(VecScatterEnd(scatter, v, whole, INSERT_VALUES, SCATTER_FORWARD));
  const ReadView entries(whole);
  return {entries.begin(), entries.end()};
}

PetscReal max_difference(Vec a, Vec b) {
  const Handle<Vec> difference = copy_of(a);
  check(VecAXPY(difference, -1, b));
  PetscReal norm = 0;
  check(VecNorm(difference, NORM_INFINITY, &norm));
  return norm;
}

}  // namespace arevi::test
