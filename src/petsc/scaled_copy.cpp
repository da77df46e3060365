#include "petsc/scaled_copy.hpp"

#include <vector>

#include "petsc/matrix.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector.hpp"

namespace arevi {
namespace {

/// `scale(j)` takes a column as SparseRows numbers it.
template <class Scale>
void fill(const SparseRows& rows, Scale scale, const ReadView& diagonal, bool is_padded,
          double* own, double* foreign) {
  for (PetscInt i = 0; i < rows.size(); ++i) {
    const double left = scale(i), added = diagonal[i];
    if (!is_padded && left == 0) {
      rows.for_each_own(i, [&](PetscInt j, double) { *own++ = j == i ? added : 0; });
    } else if (!is_padded) {
      rows.for_each_own(i, [&](PetscInt j, double value) {
        *own++ = value * left * scale(j) + (j == i ? added : 0);
      });
    } else {
      bool has_diagonal = false;
      rows.for_each_own(i, [&](PetscInt j, double value) {
        if (j > i && !has_diagonal) *own++ = added;
        has_diagonal = j >= i;
        *own++ = value * left * scale(j) + (j == i ? added : 0);
      });
      if (!has_diagonal) *own++ = added;
    }
    rows.for_each_foreign(i,
                          [&](PetscInt j, double value) { *foreign++ = value * left * scale(j); });
  }
}

}  // namespace

void copy_scaled(Mat from, Vec scale, Vec diagonal, Mat to) {
  const SparseRows rows(from);
  const ReadView d(diagonal);
  const bool is_padded = SparseRows(to).entries() > rows.entries();
  Mat own = to, foreign = nullptr;
  if (!has_type(to, MATSEQAIJ)) check(MatMPIAIJGetSeqAIJ(to, &own, &foreign, nullptr));
  double *own_values = nullptr, *foreign_values = nullptr;
  check(MatSeqAIJGetArray(own, &own_values));
  if (foreign) check(MatSeqAIJGetArray(foreign, &foreign_values));
  if (!scale) {
    fill(
        rows, [](PetscInt) { return 1.0; }, d, is_padded, own_values, foreign_values);
  } else {
    const ReadView own_scale(scale);
    const std::vector<double> all = foreign ? rows.with_ghosts(scale) : std::vector<double>();
    const double* const k = foreign ? all.data() : own_scale.begin();
    fill(
        rows, [k](PetscInt j) { return k[j]; }, d, is_padded, own_values, foreign_values);
  }
  check(MatSeqAIJRestoreArray(own, &own_values));
  if (foreign) check(MatSeqAIJRestoreArray(foreign, &foreign_values));
  assemble_matrix(to);
}

}  // namespace arevi
