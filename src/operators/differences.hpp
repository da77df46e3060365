#pragma once

#include <petscmat.h>

#include <functional>
#include <string>
#include <vector>

#include "petsc/handle.hpp"

namespace arevi {

/// A Jacobian from differences of a function. Columns that share no row have one colour, and move
/// together. Unlike MatFDColoring, this takes a matrix that is not square, has central differences,
/// and turns back at the edge of the function's domain. All calls are collective.
class Differences {
 public:
  using Function = std::function<void(Vec x, Vec value)>;
  /// With one call for each colour and about 8 digits, or with two and about 10.
  enum class Kind { forward, central };

  /// The entries that `pattern` stores now are those that may be nonzero. If it stores none, any
  /// may be, and each column has its own colour. `name` says what it is the pattern of.
  Differences(Mat pattern, Kind kind, const std::string& name);

  /// The pattern's matrix, or without entries a new one. Valid until the next call.
  Mat at(const Function& function, Vec x);

 private:
  struct Place {
    PetscInt row, column;
  };

  Handle<Vec> steps_at(Vec x) const;
  Handle<Vec> rise(const Function& function, Vec x, Vec value, Vec step) const;

  Handle<Mat> matrix_;
  Kind kind_;
  Handle<Vec> colours_, rows_;
  PetscInt colour_count_ = 0;
  std::vector<std::vector<Place>> places_;  // In this rank's rows, by colour. Empty for no pattern.
};

}  // namespace arevi
