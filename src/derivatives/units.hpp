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

  Handle<Vec> rows, columns;
};

/// The greatest |vᵢ|/unitᵢ, or NaN if one is. Where vᵢ is zero, the unit may be so too.
double largest_in(Vec v, Vec units);

/// Random entries of less than one unit.
Handle<Vec> noise_in(Vec units);

/// Zeroes the entries that are less than so many of their units.
void clear_below(double least, Vec v, Vec units);

}  // namespace arevi
