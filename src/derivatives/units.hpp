// Units in which a matrix's entries are about 1, with rows and columns scaled apart.
#pragma once

#include <petscmat.h>

#include "petsc/handle.hpp"

namespace arevi {

/// A unit for each row's value and for each unknown. All calls are collective.
struct Units {
  /// Each rank's unknowns begin with `own_variables` variables. The others are multipliers.
  static Units of(Mat matrix, PetscInt own_variables);

  /// The same for the rows and columns that a mask leaves free. The others keep their units.
  Units within(Mat matrix, Vec mask, PetscInt own_variables) const;
  Units transposed() const;

  /// The diagonal matrix that is the identity in these units.
  Handle<Vec> weights() const;
  /// |matrix|·|v|, or for a matrix with no entries a guess at it.
  Handle<Vec> terms(Mat matrix, Vec v) const;
  /// matrix·v, without the dust.
  Handle<Vec> product(Mat matrix, Vec v) const;

  Handle<Vec> rows, columns;
};

/// The greatest |vᵢ|/unitᵢ, or NaN if one is. Where vᵢ is zero, the unit may be so too.
double largest_in(Vec v, Vec units);

/// The Euclidean norm of vᵢ/unitᵢ.
double norm_in(Vec v, Vec units);

/// Random entries of less than one unit.
Handle<Vec> noise_in(Vec units);

/// Zeroes the entries that are less than so many of their units.
void clear_below(double least, Vec v, Vec units);

/// Of the largest entry of a vector that has been refined to rounding error.
inline constexpr double dust = 1e-10;

/// Raises the marks to v's sizes, where those are more than dust. v may be null.
void add_marks(Vec marks, Vec v, Vec units);

/// 1 for each mark that is zero, and else 0. They may be null.
void negate_marks(Vec marks);

}  // namespace arevi
