// An ordinary SNES program, on a problem whose solution is known.
#pragma once

#include <petscsnes.h>

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "support/distributed.hpp"
#include "support/error_from.hpp"
#include "support/scoped_options.hpp"

namespace arevi::test {

/// F(x) = Ax + x³ + q on [0, 2], with A tridiagonal, positive definite and not symmetric. A third
/// of the solution is pressed against each bound. The program itself gives no bounds.
class PlantedSnes {
 public:
  static constexpr PetscInt size = 18;
  static constexpr double lower = 0;
  static constexpr double upper = 2;

  /// A skew problem has a skew-symmetric A and no cubic term, so its Jacobian has no diagonal.
  /// A saddle problem adds a diagonal in the even rows.
  enum class Kind { definite, skew, saddle };

  explicit PlantedSnes(Layout rows = Layout::even, Kind problem = Kind::definite);

  Handle<Vec> constant(double value) const;
  void set_bound_vectors() const;

  /// Gives SNES other matrices. `fill_matrices` may fill them from `jacobian`.
  void present_jacobian_as(Mat matrix, Mat preconditioning);

  /// Calls SNESSetFromOptions with "-snes_type are" and these.
  void configure(const std::string& options = "");

  SNESConvergedReason solve(Vec right_hand_side = nullptr) const;

  /// One of SNES's counters: `count(SNESGetIterationNumber)`.
  PetscInt count(PetscErrorCode (*getter)(SNES, PetscInt*)) const;

  /// These look at x, and use nothing that the solver computed.
  double error() const;
  Handle<Vec> function_value() const;
  double natural_residual() const;

  /// What -snes_view prints. It is empty on all ranks but the first.
  std::string view() const;

  Layout layout;
  Kind kind;
  Handle<Vec> x;
  Handle<Mat> jacobian;
  Handle<SNES> snes;

  /// Called with all of the point, after each evaluation.
  std::function<void(const std::vector<double>&)> on_function, on_jacobian;
  std::function<void()> fill_matrices;

  /// The callbacks. They do not use the SNES, which may be null.
  static PetscErrorCode form_function(SNES, Vec point, Vec f, void* self);
  static PetscErrorCode form_jacobian(SNES, Vec point, Mat J, Mat P, void* self);

 private:
  std::unique_ptr<ScopedOptions> options_;
};

}  // namespace arevi::test
