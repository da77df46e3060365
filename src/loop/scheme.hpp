#pragma once

#include <petscvec.h>

#include <cmath>
#include <string>

namespace arevi {

/// What follows a trial.
enum class Verdict {
  local,    ///< c ← z, the paper's AR step.
  extra,    ///< c ← P(c − W⁻¹F(z)/λ), the extra-gradient step.
  refine,   ///< Keep c, and work on at the subproblem.
  reject,   ///< Keep c. The step failed, so λ rises.
  restart,  ///< z joins the average as in an extra step, and c ← the average. With none, c ← z.
};

/// An approximate solution z of the subproblem 0 ∈ F(z) + λW(z − c) + N_X(z), around the anchor c.
/// The vectors belong to the scheme, and are valid until its next call. Norms are those of W.
struct Trial {
  Vec point = nullptr;    ///< z, or null if the linear solver failed.
  Vec value = nullptr;    ///< F(z), plus an element of its set-valued part.
  Vec weights = nullptr;  ///< The diagonal of W, or null for the identity.
  double shift = 0;       ///< λ.
  double distance = 0;    ///< ‖z − c‖.

  /// ‖F(z) + n + λW(z − c)‖ for an n ∈ N_X(z). For an n that is only nearly normal, its square
  /// includes 2λ times the gap, the most that nᵀ(y − z) can be for y in X.
  double error = HUGE_VAL;

  Verdict verdict = Verdict::reject;

  /// With a ratio below 1, the extra step brings c nearer to every solution.
  bool has_error_within(double ratio) const { return point && error <= ratio * shift * distance; }
};

/// The greatest error ratio with which any scheme takes an extra step.
inline constexpr double max_error_ratio = 0.9;

/// What makes a method out of the loop: it finds trial points, chooses λ, and judges its trials.
class Scheme {
 public:
  virtual ~Scheme() = default;

  /// One iteration's work. The loop carries out the verdict before the next call.
  virtual Trial advance(Vec anchor) = 0;

  /// After the stopping test has taken a Jacobian elsewhere, in the storage of the scheme's.
  virtual void restore_jacobian(Vec /*anchor*/) {}

  /// Whether no step is left to try.
  virtual bool is_exhausted() const = 0;

  /// One line for each part, and below it one for each of its constants.
  virtual std::string description() const = 0;

  virtual bool keeps_average() const { return false; }

  /// The default limit on iterations, if the scheme needs one of its own.
  virtual PetscInt usual_iterations() const { return 0; }
};

}  // namespace arevi
