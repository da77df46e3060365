// Seeded matrices for the tests of the linear solvers.
#pragma once

#include <algorithm>
#include <cstdint>

#include "linear/direct/factors.hpp"
#include "petsc/noise.hpp"
#include "petsc/reduction.hpp"
#include "support/distributed.hpp"

namespace arevi::test {

using Kind = frontal::Factors::Kind;

inline bool is_parallel() { return size_of(PETSC_COMM_WORLD) > 1; }

inline double draw(PetscInt seed, PetscInt i, PetscInt j) {
  return noise(static_cast<std::uint64_t>(seed) * 1000003 + i * 1009 + j);
}

/// A matrix whose symmetric part is positive definite. Only Kind::lu has a one-sided pattern.
inline MatrixEntry monotone_entries(Kind kind, PetscInt n, double density, PetscInt seed) {
  return [=](PetscInt i, PetscInt j) {
    if (i == j) return 1 + static_cast<double>(n) * density;
    const PetscInt a = kind == Kind::lu ? i : std::min(i, j), b = i + j - a;
    if (draw(seed, a, b) > density) return 0.0;
    const bool is_skew = kind == Kind::ldlt && (i % 3 == 0) != (j % 3 == 0);
    return (draw(seed + 1, a, b) - 0.5) * (is_skew && i > j ? -1 : 1);
  };
}

inline Handle<Vec> noise_like(Mat matrix) {
  Handle<Vec> v;
  check(MatCreateVecs(matrix, v.out(), nullptr));
  fill_with_noise(v);
  return v;
}

}  // namespace arevi::test
