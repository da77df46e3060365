#pragma once

#include <functional>
#include <optional>

#include "loop/candidates.hpp"
#include "paper/half_step.hpp"
#include "paper/secants.hpp"
#include "petsc/warnings.hpp"

namespace arevi {

/// The paper's λ = M‖z − c‖^(p−1), for a model with ‖F̃ − F‖ ≤ L‖z − c‖^p / p!. This part decides M.
///
/// A given L fixes M, unless a trial's error ratio is too large to keep the guarantee. Without L,
/// M follows the measured ratio.
class PowerRegularisation {
 public:
  struct Choices {
    int order;
    std::optional<double> lipschitz;
    bool optimistic;  ///< OGDA needs M = 2L, and an M that settles.
  };

  /// `jacobian` gives the matrix whose norm sets the first M, once the model has been prepared.
  PowerRegularisation(const Choices& choices, const Candidates& start,
                      std::function<Mat()> jacobian, Warnings& warnings);

  /// M, from which a HalfStep finds λ.
  double coefficient();

  /// τ, the bound on the error ratio of an extra step.
  double error_ratio() const { return choices_.lipschitz ? aimed_ratio_ : max_error_ratio; }

  void learn(const HalfTrial& trial);
  bool is_exhausted() const { return rejections_ >= 30; }
  std::string description() const;

 private:
  void estimate_first_coefficient();
  void examine_given_constant(const HalfTrial& trial, double lipschitz);

  Choices choices_;
  double margin_, aimed_ratio_;  // M/L, and the τ that results.
  double first_residual_;
  std::function<Mat()> jacobian_;
  Warnings& warnings_;
  std::optional<Secants> secants_;
  int rejections_ = 0;  // In a row.

  // Set at the first trial, so that a start that needs none costs no estimate.
  double coefficient_ = 0, least_coefficient_ = 0;
  std::optional<double> jacobian_norm_;
};

}  // namespace arevi
