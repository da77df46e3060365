#pragma once

#include <petscmat.h>

#include <cstdint>

#include "operators/mapping.hpp"
#include "petsc/handle.hpp"

namespace arevi {

/// S = K·J·K + diag(d), where the diagonal K scales, and has zeros for the variables held.
/// J itself is never changed. S keeps one pattern, with a full diagonal, for as long as J does.
class ShiftedMatrix {
 public:
  ShiftedMatrix() = default;
  ShiftedMatrix(const ShiftedMatrix&) = delete;
  ShiftedMatrix& operator=(const ShiftedMatrix&) = delete;

  /// Returns whether the matrices below are new objects.
  bool set_jacobian(const Linearisation& linearisation);

  /// A null mask is K = I. The vectors must stay unchanged while S is in use. W stands in for
  /// the diagonal of a J that does not tell it.
  void form(Vec diagonal, Vec mask, Vec weights);

  Mat jacobian() const { return jacobian_; }
  Linearisation linearisation() const { return {jacobian_, approximation_}; }

  /// J's entries, or those of its approximation, as AIJ. Null if J can only be multiplied.
  Mat entries() const { return entries_; }

  /// S, to multiply by, and to build a preconditioner from.
  Mat multiplier() const { return shell_ ? shell_ : assembled_; }
  Mat preconditioning() const { return assembled_ ? assembled_ : shell_; }

 private:
  bool follow_pattern(Mat original);
  bool follow_shell(bool needed);
  void estimate_diagonal(Vec diagonal) const;
  void multiply(PetscErrorCode (*product)(Mat, Vec, Vec), Vec x, Vec y) const;

  Handle<Mat> jacobian_, approximation_, entries_, assembled_, shell_;
  Handle<Vec> diagonal_, mask_, weights_, work_;
  std::uint64_t pattern_ = 0;
  bool is_padded_ = false;  // S stores diagonal entries that J does not.
};

}  // namespace arevi
