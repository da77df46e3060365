#pragma once

#include <memory>
#include <optional>
#include <string>

#include "accept/clusters.hpp"
#include "derivatives/units.hpp"
#include "linear/linear_solver.hpp"

namespace arevi {

/// A linear solver that several systems may take turns on.
struct SharedSolver {
  SharedSolver(MPI_Comm comm, const std::string& options_prefix, Counts& work);

  LinearSolver linear;
  Counts& counts;
  int turns = 0;
};

/// The equations S·v + offset = 0 in the rows and unknowns that a mask leaves free. S may be
/// singular, so the solver is given S + shift·I, in S's units, and refinement takes the shift out
/// again. All calls are collective.
class FaceSystem {
 public:
  FaceSystem(Mat matrix, Vec mask, Units units, std::shared_ptr<SharedSolver> solver);

  Mat matrix() const { return matrix_; }
  Vec mask() const { return mask_; }
  const Units& units() const { return units_; }

  double shift() const { return shift_; }
  void set_shift(double shift) { shift_ = shift; }

  /// Completes v, whose held entries are given. Returns false unless every row is then right: to
  /// rounding error, or to the tolerance's share of the greatest load that it is coupled to.
  bool solve(Vec offset, Vec v, double tolerance);

  /// One solve of the shifted system, to a relative tolerance. Null if the solver has failed.
  Handle<Vec> response(Vec load, double tolerance);

  /// What the shifted inverse leaves of noise, which is a null vector or all but zero.
  struct Remnant {
    Handle<Vec> vector;  ///< Null if the solver has failed.
    bool is_null_vector = false, has_vanished = false;
  };
  Remnant filter_noise();

  /// S·v + offset in the free rows, and zero in the others. The offset may be null.
  Handle<Vec> residual(Vec v, Vec offset = nullptr) const;

 private:
  LinearSolver& solver();
  double norm_of(Vec value) const;
  Handle<Vec> allowances(Vec v, Vec offset, double margin) const;

  Handle<Mat> matrix_, scaled_;  // The second is the solver's.
  Handle<Vec> mask_;
  Units units_;
  Handle<Vec> row_factors_, weights_;  // Of that one. The first may be null.
  std::shared_ptr<SharedSolver> solver_;
  int turn_ = -1;                          // In which the solver was given this system.
  std::optional<accept::Clusters> parts_;  // Which share no row and no unknown.
  double shift_ = 0, given_shift_ = 0;
};

}  // namespace arevi
