// The Jacobian of a problem with constraints, without a copy of the user's own matrix.
#pragma once

#include <petscmat.h>

#include <cstdint>

#include "petsc/handle.hpp"

namespace arevi {

/// A shell that stands for the sum of two matrices. The `body` is the user's, and lies in the
/// leading rows and columns of each rank. The `rest` has the whole size, with the constraints'
/// entries and a full diagonal. SparseRows reads the sum, and as_aij flattens it.
class Bordered {
 public:
  /// Null for any other matrix.
  static Bordered* of(Mat matrix);
  /// Collective. Makes the shell if it is null. Call it again whenever a part has changed.
  static Mat compose(Handle<Mat>& shell, Mat body, Mat rest);

  Mat body() const { return body_; }
  /// The body as AIJ, or null if it can only be multiplied.
  Mat body_entries() const { return body_entries_; }
  Mat rest() const { return rest_; }
  bool shows_entries() const;

  /// Collective. The sum as AIJ. It stays the same object while its pattern does.
  Mat flattened();

 private:
  void multiply(Vec x, Vec y, bool is_transposed);
  void merge_patterns();

  Handle<Mat> body_, body_entries_, rest_, flat_;
  Mat shell_ = nullptr;
  Handle<Vec> body_x_, body_y_;
  std::uint64_t flat_pattern_ = 0;
  bool is_flat_current_ = false;
};

/// The part that holds a matrix's constraints: a Bordered one's rest, or else the whole.
Mat rest_of(Mat matrix);

/// Collective. The matrix with another such part. `shell` keeps what this makes.
Mat with_rest(Mat matrix, Mat rest, Handle<Mat>& shell);

}  // namespace arevi
