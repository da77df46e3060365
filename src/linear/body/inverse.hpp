// Approximate inverses of A + E, where A is the body's matrix and E is what a step adds to it.
#pragma once

#include <petscksp.h>

#include <memory>
#include <string>

#include "petsc/handle.hpp"

namespace arevi::body {

/// All calls are collective.
class Inverse {
 public:
  virtual ~Inverse() = default;

  /// How strongly each unknown resists a push on it alone. Called before each set-up.
  virtual void stiffness(Mat entries, Vec result) { check(MatGetDiagonal(entries, result)); }
  /// A is `source`, with these AIJ `entries`. E is `added` plus a `slight` diagonal.
  virtual void set_up(Mat source, Mat entries, Mat added, Vec slight) = 0;
  virtual void apply(Vec rhs, Vec solution) = 0;
  /// After a failure. Returns whether the next set-up will be better, as something was out of date.
  virtual bool renew() { return false; }
  /// The preconditioner that does the work.
  virtual PC pc() const = 0;
};

/// Smoothed aggregation of A alone, which is kept while A's diagonal stays about the same. Only E
/// is taken down the levels at each step, which costs little if it lies on a surface.
std::unique_ptr<Inverse> kept_hierarchy(MPI_Comm comm, const std::string& options_prefix);

/// Any preconditioner, such as the user's, of a copy of the sum.
std::unique_ptr<Inverse> inverse_by(PC pc);

}  // namespace arevi::body
