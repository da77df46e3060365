// u = log r minimises Σ (uᵢ − uⱼ + log|Jᵢⱼ/Jⱼᵢ|)², whose normal equations are a graph's Laplacian.
#include "linear/scaling/row_factors.hpp"

#include <petscksp.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "petsc/block_matrix.hpp"
#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

/// The typical log|Jᵢⱼ/Jⱼᵢ| from which units are to blame, and the share of the sum of their
/// squares that the factors must remove.
constexpr double wide_mismatch = 3, explained_share = 0.9;

Handle<Vec> solve_roughly(Mat laplacian, Vec rhs) {
  Handle<KSP> ksp;
  PC pc = nullptr;
  check(KSPCreate(comm_of(rhs), ksp.out()));
  check(KSPSetOperators(ksp, laplacian, laplacian));
  check(KSPSetType(ksp, KSPCG));
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, PCJACOBI));
  check(KSPSetTolerances(ksp, 1e-8, 0, 1e8, 1000));
  Handle<Vec> solution = vector_like(rhs);
  check(KSPSolve(ksp, rhs, solution));
  return solution;
}

}  // namespace

Handle<Vec> row_factors_of(Mat matrix) {
  Handle<Mat> transposed;
  Handle<Vec> rhs;
  check(MatTranspose(matrix, MAT_INITIAL_MATRIX, transposed.out()));
  check(MatCreateVecs(matrix, rhs.out(), nullptr));
  const PetscInt first = first_index(rhs);
  Triplets laplacian;
  double own_pairs = 0, own_squares = 0;
  {
    const SparseRows rows(matrix), columns(transposed);
    const WriteView pull(rhs);
    for (PetscInt i = 0; i < rows.size(); ++i) {
      std::map<PetscInt, double> mirrored;
      columns.for_each_global(i, [&](PetscInt j, double entry) { mirrored[j] = entry; });
      laplacian.add(first + i, first + i, 1e-8);  // It settles the mean of each connected part.
      pull[i] = 0;
      rows.for_each_global(i, [&](PetscInt j, double entry) {
        if (j == first + i || !std::isnormal(entry) || !std::isnormal(mirrored[j])) return;
        const double mismatch = std::log(std::abs(entry)) - std::log(std::abs(mirrored[j]));
        laplacian.add(first + i, first + i, 1);
        laplacian.add(first + i, j, -1);
        pull[i] -= mismatch;
        own_pairs += 0.5;
        own_squares += mismatch * mismatch / 2;
      });
    }
  }
  const auto [pairs, squares] = sums(comm_of(matrix), own_pairs, own_squares);
  if (squares <= wide_mismatch * wide_mismatch * pairs) return {};
  Handle<Vec> factors = solve_roughly(matrix_of(laplacian, rhs, rhs), rhs);
  if (!(dot(factors, rhs) >= explained_share * squares)) return {};
  for (double& entry : WriteView(factors)) entry = std::exp(std::clamp(entry, -100.0, 100.0));
  return factors;
}

}  // namespace arevi
