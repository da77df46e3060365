#pragma once

#include <memory>
#include <string>

#include "linear/linear_solver.hpp"

namespace arevi {

/// The transpose of a matrix. Throws an Error if it is a shell that has none.
Handle<Mat> transpose_of(Mat matrix);

/// Solves S·v = b, or Sᵀ·v = b, in the unknowns that a mask leaves free, and knows whether S is
/// singular there. All calls are collective.
class FaceSolver {
 public:
  /// Each rank's unknowns begin with `own_variables` variables. The others are multipliers.
  FaceSolver(std::string options_prefix, PetscInt own_variables, Counts& counts);

  /// Factors S or builds its preconditioner, and looks for a null vector.
  void set_system(Mat matrix, Vec mask);

  const std::string& options_prefix() const { return prefix_; }
  Mat matrix() const { return matrix_; }
  Vec weights() const { return weights_; }

  /// Whether there is a null vector that moves the variables, or the multipliers.
  bool leaves_variables_open() const { return open_variables_; }
  bool leaves_multipliers_open() const { return open_multipliers_; }
  bool is_singular() const { return open_variables_ || open_multipliers_; }

  /// Returns false if the system has no solution. The tolerance is relative, in W's units.
  bool solve(Vec rhs, Vec solution, double tolerance, bool transposed = false);

  /// One solve of the slightly shifted system, which has a solution in any case.
  void solve_once(Vec rhs, Vec solution, double tolerance);

 private:
  std::unique_ptr<LinearSolver> new_solver() const;
  void prepare(LinearSolver& solver, Mat matrix) const;
  bool has_multipliers() const;
  void weigh();
  void find_null_vector();
  LinearSolver& transposed_solver();

  /// The norms of a value of G in the free rows, and of a point.
  double value_norm(Vec value) const;
  double point_norm(Vec point) const;

  std::string prefix_;
  PetscInt own_variables_;
  Counts& counts_;
  Handle<Mat> matrix_, transpose_;
  Handle<Vec> mask_, weights_;
  std::unique_ptr<LinearSolver> solver_, transposed_solver_;
  double shift_ = 0;
  bool open_variables_ = false, open_multipliers_ = false;
};

}  // namespace arevi
