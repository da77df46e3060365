#include "petsc/entries.hpp"

#include <algorithm>

#include "petsc/bordered.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector_types.hpp"

namespace arevi {
namespace {

/// A, if the matrix stands for Aᵀ.
Mat transposed_in(Mat matrix) {
  Mat inner = nullptr;
  if (has_type(matrix, MATTRANSPOSEVIRTUAL)) check(MatTransposeGetMat(matrix, &inner));
  if (has_type(matrix, MATHERMITIANTRANSPOSEVIRTUAL))
    check(MatHermitianTransposeGetMat(matrix, &inner));
  return inner;
}

Handle<Mat> converted(Mat matrix) {
  Handle<Mat> copy;
  check(MatConvert(matrix, MATAIJ, MAT_INITIAL_MATRIX, copy.out()));
  adopt_vector_type(copy, matrix);
  return copy;
}

Handle<Mat> nest_as_aij(const Nest& nest) {
  std::vector<Handle<Mat>> copies;
  for (Mat block : nest.blocks) copies.push_back(block ? as_aij(block) : Handle<Mat>());
  return converted(nest.with_blocks({copies.begin(), copies.end()}));
}

}  // namespace

Nest::Nest(Mat matrix) : comm(comm_of(matrix)) {
  PetscInt height = 0, width = 0;
  Mat** table = nullptr;
  check(MatNestGetSubMats(matrix, &height, &width, &table));
  rows.resize(static_cast<std::size_t>(height));
  columns.resize(static_cast<std::size_t>(width));
  check(MatNestGetISs(matrix, rows.data(), columns.data()));
  for (PetscInt i = 0; i < height; ++i) blocks.insert(blocks.end(), table[i], table[i] + width);
}

Handle<Mat> Nest::with_blocks(const std::vector<Mat>& others) const {
  Handle<Mat> nest;
  check(MatCreateNest(comm, static_cast<PetscInt>(rows.size()), rows.data(),
                      static_cast<PetscInt>(columns.size()), columns.data(), others.data(),
                      nest.out()));
  return nest;
}

bool shows_entries(Mat matrix) {
  if (const Bordered* parts = Bordered::of(matrix)) return parts->shows_entries();
  if (has_type(matrix, MATNEST)) {
    const std::vector<Mat> blocks = Nest(matrix).blocks;
    return std::all_of(blocks.begin(), blocks.end(),
                       [](Mat block) { return !block || shows_entries(block); });
  }
  if (Mat inner = transposed_in(matrix)) return is_aij(inner);
  if (has_type(matrix, MATIS)) {
    Mat local = nullptr;
    check(MatISGetLocalMat(matrix, &local));
    const bool is_stored = shows_entries(local) && !has_type(local, MATNEST);
    check(MatISRestoreLocalMat(matrix, &local));
    return is_stored;
  }
  PetscBool has_rows = PETSC_FALSE;
  check(MatHasOperation(matrix, MATOP_GET_ROW, &has_rows));
  return has_rows == PETSC_TRUE;
}

Handle<Mat> as_aij(Mat matrix) {
  if (is_aij(matrix)) return Handle<Mat>::share(matrix);
  if (!shows_entries(matrix)) return {};
  if (Bordered* parts = Bordered::of(matrix)) return Handle<Mat>::share(parts->flattened());
  if (has_type(matrix, MATNEST)) return nest_as_aij(Nest(matrix));
  if (!has_type(matrix, MATMPIBAIJ)) return converted(matrix);
  // MatConvert rebuilds this type's off-diagonal part, into which a colouring may point.
  Handle<Mat> spare;
  check(MatDuplicate(matrix, MAT_COPY_VALUES, spare.out()));
  return converted(spare);
}

}  // namespace arevi
