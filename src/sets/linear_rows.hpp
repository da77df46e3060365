#pragma once

#include <optional>
#include <vector>

#include "sets/constraint.hpp"

namespace arevi {

/// a ≤ Ax ≤ b, with force −Aᵀy. An equation has a free multiplier. Otherwise each finite bound has
/// its own, with the value Ax − bound: y ≥ 0 for a lower bound, and y ≤ 0 for an upper.
class LinearRows : public Constraint {
 public:
  /// Throws on all ranks if the data do not fit x, or a row's bounds cross. The bounds and the
  /// user's multipliers may be null.
  LinearRows(Vec x, Mat matrix, Vec lower, Vec upper, Vec multipliers);

  /// The rows of A, one for each multiplier.
  Mat matrix() const { return matrix_; }

  const Box& multiplier_bounds() const override { return *signs_; }
  bool is_affine() const override { return true; }
  void guess(Vec x, Vec f, Vec y) override;
  void evaluate(Vec x, Vec y, Vec force, Vec value) override;
  void linearise(Vec x, Vec y, BlockMatrix& matrix, const Placement& variables,
                 const Placement& multipliers) override;

  /// ‖Ax − P(Ax − y)‖, where P projects on [a, b] and y has one entry for each row.
  double residual(Vec y, Vec value) override;

  void publish(Vec y) override;
  PetscInt row_of(PetscInt multiplier) const override;

 private:
  void copy_rows(Vec x, Mat matrix);

  std::vector<PetscInt> starts_;  // Row i has the multipliers from starts_[i] to starts_[i + 1].
  PetscInt first_row_ = 0;
  Handle<Mat> matrix_;
  Handle<Vec> offset_, published_;
  std::unique_ptr<Box> signs_;
};

/// A vector that is laid out as the rows of a constraint's matrix. Throws on all ranks unless the
/// columns are laid out as x.
Handle<Vec> rows_like(Mat matrix, Vec x, const std::string& name);

/// Throws on all ranks unless v is null, or laid out as the constraints' rows.
void require_one_per_row(Vec rows, Vec v, const std::string& name);

}  // namespace arevi
