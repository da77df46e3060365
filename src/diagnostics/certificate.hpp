#pragma once

#include <memory>
#include <optional>

#include "diagnostics/affine_on_box.hpp"

namespace arevi {

/// Farkas' proof that an affine problem on a box has no solution: a direction d in which the box is
/// unbounded, such that dᵀF(x) ≤ −gap < 0 for all x in the box. A solution would have dᵀF(x) ≥ 0,
/// and in fact no natural residual can be less than gap/‖d‖.
struct Certificate {
  Handle<Vec> direction;
  Handle<Vec> shares;  ///< d in units that do not depend on the scaling of the variables.
  double least_residual = 0;
};

/// Turns rough directions into certificates for F(x) = value + M·(x − origin).
class CertificateSearch {
 public:
  /// M must be an AIJ matrix, and `origin` in the box. It copies what it needs.
  CertificateSearch(Mat matrix, Vec origin, Vec value, const Box& box);

  /// What it returns is exact for a matrix that differs from M by rounding, entry by entry. Only a
  /// guess that is nearly a proof costs factorisations.
  std::optional<Certificate> refine(Vec guess);

  /// Whether some guess had the look of a proof.
  bool came_close() const { return came_close_; }

  /// Without a guess, at the cost of a solve of twice the size.
  std::optional<Certificate> compute();

  const Counts& counts() const { return counts_; }

 private:
  struct Assessment {
    double gap = 0;        ///< If the flaws are overlooked.
    double gap_doubt = 0;  ///< What rounding may have added to it.
    double flaw = 0;  ///< The largest scaled entry of Mᵀd that lets dᵀF grow without bound.
    bool is_exact = false;  ///< Each such entry is within the rounding error of its terms.
    bool is_promising() const { return gap > gap_doubt; }
  };

  bool trim(Vec direction, double negligible) const;
  Assessment assess(Vec direction);
  std::optional<Certificate> verify(Vec direction);
  bool polish(Vec direction);
  bool has_blurred_spectrum(Vec direction);
  bool approach_null_space(Vec direction, Vec support, double shift);

  AffineOnBox problem_;
  Handle<Vec> slopes_;  // Mᵀd, from the last assessment.
  std::unique_ptr<LinearSolver> linear_;
  bool came_close_ = false;
  Counts counts_;
};

}  // namespace arevi
