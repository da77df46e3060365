#pragma once

#include <optional>

#include "diagnostics/certificate.hpp"
#include "diagnostics/finding.hpp"
#include "diagnostics/probe.hpp"

namespace arevi {

/// Without a solution the method's points drift off along a ray. If F is affine and X a box, the
/// ray's direction proves that there is none. Callbacks count as affine if every experiment agrees.
class InfeasibilityCheck {
 public:
  explicit InfeasibilityCheck(Probe& probe) : probe_(probe) {}

  /// Tries the drift to x, from P(0) and from the x of the last call. Unless F proves to be affine,
  /// it leaves the Jacobian alone.
  std::optional<Finding> prove(Vec x);

  /// The last resort after prove(x), for when the drift was too short or too crooked.
  std::optional<Finding> prove_afresh(Vec x);

  /// After a proof: no point has a smaller residual.
  double least_residual() const { return least_residual_; }

  PetscInt factorizations() const { return search_ ? search_->counts().factorizations : 0; }

 private:
  std::optional<Finding> conclude(const std::optional<Certificate>& certificate);
  void prepare(Vec x);
  bool is_straight_towards(Vec x);
  bool matches_matrix_at(Vec x);
  bool stays_affine(Vec direction);

  Probe& probe_;
  Handle<Vec> origin_, value_, last_;  // P(0), F(P(0)), and the last x.
  Handle<Mat> matrix_;
  std::optional<CertificateSearch> search_;
  double least_residual_ = 0;
};

}  // namespace arevi
