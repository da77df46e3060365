// Problems of a few variables, written out as lists.
#pragma once

#include <functional>
#include <vector>

#include "arevi/arevi.hpp"
#include "support/distributed.hpp"

namespace arevi::test {

using List = std::vector<double>;
using Rows = std::vector<List>;

inline Handle<Mat> matrix_with(const Rows& rows) {
  const auto m = static_cast<PetscInt>(rows.size()), n = static_cast<PetscInt>(rows[0].size());
  Handle<Mat> matrix;
  check(MatCreateAIJ(PETSC_COMM_WORLD, local_rows(m, Layout::even), local_rows(n, Layout::even), m,
                     n, n, nullptr, n, nullptr, matrix.out()));
  PetscInt first = 0, end = 0;
  check(MatGetOwnershipRange(matrix, &first, &end));
  for (PetscInt i = first; i < end; ++i)
    for (PetscInt j = 0; j < n; ++j)
      if (rows[i][j] != 0) check(MatSetValue(matrix, i, j, rows[i][j], INSERT_VALUES));
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

inline Operator affine(const Rows& matrix, const List& offset) {
  return Operator::affine(matrix_with(matrix), make_vector(offset));
}

/// The gradient of a linear cost.
inline Operator constant(const List& costs) {
  return affine(Rows(costs.size(), List(costs.size())), costs);
}

/// Fᵢ = value(i, xᵢ).
inline Operator separable(PetscInt size, const std::function<double(PetscInt, double)>& value,
                          const std::function<double(PetscInt, double)>& slope) {
  const auto apply = [size](const auto& function, Vec x) {
    const List point = gather(x);
    return make_vector(size, [&](PetscInt i) { return function(i, point[i]); });
  };
  return {
      [=](Vec x, Vec f) { check(VecCopy(apply(value, x), f)); },
      make_matrix(size, [](PetscInt i, PetscInt j) { return i == j ? 1 : 0; }),
      [=](Vec x, Mat matrix) { check(MatDiagonalSet(matrix, apply(slope, x), INSERT_VALUES)); }};
}

/// x ≥ 0 and lower ≤ Ax ≤ upper.
inline Set polyhedron(const Rows& matrix, const List& lower, const List& upper, Vec y = nullptr) {
  return Set::uniform_box(0).subject_to(matrix_with(matrix), make_vector(lower), make_vector(upper),
                                        y);
}

struct Answer : Result {
  List x, active;
};

inline Answer answer_to(const Operator& function, const Set& set, const List& start) {
  Solver solver(Problem(function, set));
  solver.set_from_options();
  const Handle<Vec> x = make_vector(start);
  return {solver.solve(x), gather(x), gather(solver.active_set())};
}

}  // namespace arevi::test
