// Constraints a ≤ g(x) ≤ b, where g is a matrix or the user's callback.
#pragma once

#include <optional>
#include <vector>

#include "arevi/set.hpp"
#include "operators/callback_guard.hpp"
#include "sets/constraint.hpp"

namespace arevi {

/// a ≤ g ≤ b, with force −∇gᵀy. An equation has a free multiplier. Otherwise each finite bound has
/// its own, with the value g − bound: y ≥ 0 for a lower bound, and y ≤ 0 for an upper.
class Rows : public Constraint {
 public:
  const Box& multiplier_bounds() const override { return *signs_; }
  void guess(Vec x, Vec f, Vec y) override;

  /// ‖g − P(g − y)‖, where P projects on [a, b] and y has one entry for each row.
  double residual(Vec y, Vec value) override;

  void publish(Vec y) override;
  PetscInt row_of(PetscInt multiplier) const override;

 protected:
  /// Throws on all ranks if the vectors are not laid out as `rows`, or a row's bounds cross. The
  /// bounds and the user's multipliers may be null.
  Rows(Vec rows, Vec lower, Vec upper, Vec multipliers);

  /// −bound, for each multiplier.
  Vec offset() const { return offset_; }

  /// Gives each multiplier its row: of a vector, or of a matrix whose columns are laid out as x.
  void spread(Vec of_rows, Vec of_multipliers) const;
  Handle<Mat> spread(const Triplets& of_rows, Vec x) const;

  /// Gives each row the sum of its multipliers.
  void collect(Vec of_multipliers, Vec of_rows) const;

  bool has_one_multiplier_per_row() const;

 private:
  std::vector<PetscInt> starts_;  // Row i has the multipliers from starts_[i] to starts_[i + 1].
  PetscInt first_row_ = 0;
  Handle<Vec> offset_, published_;
  std::unique_ptr<Box> signs_;
};

/// g(x) = Ax
class LinearRows : public Rows {
 public:
  LinearRows(Vec x, Mat matrix, Vec lower, Vec upper, Vec multipliers);

  /// The rows of A, one for each multiplier.
  Mat matrix() const { return matrix_; }

  bool is_affine() const override { return true; }
  void evaluate(Vec x, Vec y, Vec force, Vec value) override;
  void linearise(Vec x, Vec y, BlockMatrix& matrix, const Placement& variables,
                 const Placement& multipliers) override;

 private:
  Handle<Mat> matrix_;
};

/// g is the user's function, times a sign.
class SmoothRows final : public Rows {
 public:
  struct Callbacks {
    Set::Function function;
    Handle<Mat> jacobian_matrix;
    Set::Jacobian jacobian;
    Handle<Mat> hessian_matrix;
    Set::Hessian hessian;
  };

  SmoothRows(Vec x, std::shared_ptr<const Callbacks> user, double sign, Vec lower, Vec upper,
             Vec multipliers);

  bool is_affine() const override { return false; }
  void evaluate(Vec x, Vec y, Vec force, Vec value) override;
  void linearise(Vec x, Vec y, BlockMatrix& matrix, const Placement& variables,
                 const Placement& multipliers) override;

 private:
  Mat gradients(Vec x);

  std::shared_ptr<const Callbacks> user_;
  double sign_;
  Handle<Vec> of_rows_;
  bool is_one_to_one_ = has_one_multiplier_per_row();
  CallbackGuard guard_;
};

/// Zeros, laid out as the rows of a constraint's matrix. Throws on all ranks unless the columns are
/// laid out as x.
Handle<Vec> rows_like(Mat matrix, Vec x, const std::string& name);

}  // namespace arevi
