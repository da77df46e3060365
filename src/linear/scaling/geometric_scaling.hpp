#pragma once

#include <cmath>
#include <vector>

#include "petsc/sparse_rows.hpp"

namespace arevi {

/// The diagonal of W^(−1/2), with ghosts. Zero marks a row that has no entry to go by.
using Scales = std::vector<double>;

/// A scaled entry may be off 1 by this factor.
inline constexpr double balanced = 1.5;

/// Calls visit(column, |entry|) for the entries of row i that are not zero, tiny or NaN.
template <class Visit>
void for_each_magnitude(const SparseRows& rows, PetscInt i, Visit&& visit) {
  rows.for_each(i, [&](PetscInt j, double value) {
    if (std::isnormal(value)) visit(j, std::abs(value));
  });
}

/// Given the scales that the diagonal asks for, rescales the rows whose entries the diagonal does
/// not bound: the skew ones. Unlike Ruiz's iteration, this undoes any rescaling of the variables.
void scale_skew_entries(const SparseRows& rows, Vec loads, Scales& scales);

/// Makes the loads on the two sides of a saddle point alike, without changing its skew entries.
void balance_sides(const SparseRows& rows, const Scales& by_diagonal, Vec loads, Scales& scales);

}  // namespace arevi
