// Constraints a ≤ g(x) ≤ b, where g is a matrix or the user's callback.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "arevi/set.hpp"
#include "operators/callback_guard.hpp"
#include "operators/differences.hpp"
#include "petsc/block_matrix.hpp"
#include "sets/box.hpp"

namespace arevi {

/// Rows a ≤ g ≤ b, as the KKT system has them: the operator of (x, y) is (F(x) + force, value),
/// with force −∇gᵀy and value g − bound. An equation has a free multiplier. Otherwise each finite
/// bound has its own: y ≥ 0 for a lower bound, and y ≤ 0 for an upper. All calls are collective.
class Constraint {
 public:
  virtual ~Constraint() = default;

  const Box& multiplier_bounds() const { return *signs_; }
  virtual bool is_affine() const = 0;

  /// Whether the user added it to a set. If not, the set's own projection enforces it.
  virtual bool is_added() const { return true; }

  /// The multipliers to start from, at an x where F is f.
  virtual void guess(Vec x, Vec f, Vec y);
  /// The multipliers by which to judge x as an answer.
  virtual void fit(Vec x, Vec f, Vec y) { guess(x, f, y); }

  virtual void evaluate(Vec x, Vec y, Vec force, Vec value) = 0;

  /// Adds the derivative of (force, value), given where x and y lie.
  virtual void linearise(Vec x, Vec y, BlockMatrix& matrix, const Placement& variables,
                         const Placement& multipliers) = 0;

  /// ‖g − P(g − y)‖, where P projects on [a, b] and y has one entry for each row.
  double residual(Vec y, Vec value) const;

  /// The sum of each row's multipliers. Valid until the next call of any kind.
  Vec by_row(Vec y);

  /// Gives each multiplier the entry of its row.
  void spread(Vec of_rows, Vec of_multipliers) const;

  /// −1 if g is the negative of the user's function, whose limits are then exchanged.
  virtual double sign() const { return 1; }

  /// Hands y to the user.
  void publish(Vec y);
  bool is_published() const { return published_ != nullptr; }
  /// The user's multipliers, or a vector in their place. A solve starts from it.
  Vec published() const { return published_; }

 protected:
  /// Throws on all ranks if the vectors are not laid out as `rows`, or a row's bounds cross. The
  /// bounds and the user's multipliers may be null.
  Constraint(Vec rows, Vec lower, Vec upper, Vec multipliers);

  /// −bound, for each multiplier.
  Vec offset() const { return offset_; }

  /// Gives each multiplier its row of a matrix, whose columns are laid out as x.
  Handle<Mat> spread(const Triplets& of_rows, Vec x) const;

  bool has_one_multiplier_per_row() const;

 private:
  std::vector<PetscInt> starts_;  // Row i has the multipliers from starts_[i] to starts_[i + 1].
  Handle<Vec> offset_, by_row_, published_;
  std::unique_ptr<Box> signs_;
};

/// g(x) = Ax
class LinearRows : public Constraint {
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

/// g is the user's function, times a sign. Differences stand in for a missing derivative.
class SmoothRows final : public Constraint {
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
  double sign() const override { return sign_; }
  void evaluate(Vec x, Vec y, Vec force, Vec value) override;
  void linearise(Vec x, Vec y, BlockMatrix& matrix, const Placement& variables,
                 const Placement& multipliers) override;

 private:
  void values(Vec x, Vec of_rows);
  Mat gradients(Vec x);
  Mat curvature(Vec x, Vec y);

  std::shared_ptr<const Callbacks> user_;
  double sign_;
  Handle<Vec> values_;
  bool is_one_to_one_ = has_one_multiplier_per_row();
  CallbackGuard guard_;
  std::optional<Differences> of_values_, of_gradients_;
};

/// Zeros, laid out as the rows of a constraint's matrix. Throws on all ranks unless the columns are
/// laid out as x.
Handle<Vec> rows_like(Mat matrix, Vec x, const std::string& name);

}  // namespace arevi
