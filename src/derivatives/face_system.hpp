#pragma once

#include <memory>
#include <optional>
#include <string>

#include "accept/clusters.hpp"
#include "derivatives/units.hpp"
#include "linear/linear_solver.hpp"

namespace arevi {

/// The equations S·v + offset = 0 in the rows and unknowns that a mask leaves free. S may be
/// singular, so the solver is given S + shift·I, in S's units, and refinement takes the shift out
/// again. All calls are collective.
class FaceSystem {
 public:
  FaceSystem(Mat matrix, Vec mask, Units units, const std::string& options_prefix, Counts& counts);

  Mat matrix() const { return matrix_; }
  Vec mask() const { return mask_; }
  const Units& units() const { return units_; }

  double shift() const { return shift_; }
  void set_shift(double shift);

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
  double norm_of(Vec value) const;
  Handle<Vec> allowances(Vec v, Vec offset, double margin) const;

  Handle<Mat> matrix_;
  Handle<Vec> mask_;
  Units units_;
  Handle<Vec> row_factors_, weights_;  // Of the solver's matrix. The first may be null.
  std::unique_ptr<LinearSolver> solver_;
  std::optional<accept::Clusters> parts_;  // Which share no row and no unknown.
  double shift_ = 0;
};

}  // namespace arevi
