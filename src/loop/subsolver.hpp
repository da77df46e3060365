#pragma once

#include <petscvec.h>

#include <limits>
#include <string>

namespace arevi {

/// What follows a trial.
enum class Verdict {
  local,    ///< c ← z, the paper's AR step.
  extra,    ///< c ← P(c − W⁻¹F(z)/λ), the extra-gradient step.
  refine,   ///< Keep c, and work on at the subproblem.
  reject,   ///< Keep c. The step failed, so λ should rise.
  restart,  ///< z joins the average as in an extra step, and then c ← the average.
};

/// An approximate solution z of the subproblem 0 ∈ F̃(z) + λW(z − c) + N_X(z). The vectors belong
/// to the subsolver, and are valid until its next call. Norms are those of W.
struct Trial {
  Vec point = nullptr;    ///< z, or null if the linear solver failed.
  Vec value = nullptr;    ///< F(z), plus an element of its set-valued part.
  Vec weights = nullptr;  ///< The diagonal of W, or null for the identity.
  double shift = 0;       ///< λ.
  double distance = 0;    ///< ‖z − c‖.

  /// ‖F(z) + n + λW(z − c)‖ for an n ∈ N_X(z). The extra step nears every solution if this is less
  /// than λ‖z − c‖. For an n that is only nearly normal, its square includes 2λ times the gap.
  double error = std::numeric_limits<double>::infinity();

  double progress = 1;       ///< The merit of z for the problem itself, over the last trial's.
  double damping = 1;        ///< The part of the Newton step that F's curvature allowed.
  double needed_shift = 0;   ///< After damping, an estimate of the λ that would have spared it.
  bool starts_anew = false;  ///< The merit has a new meaning. This happens finitely often.

  bool by_paper = false;   ///< It comes from one of the paper's schemes, and has no merit.
  double model_error = 0;  ///< ‖F(z) − F̃(z)‖, in those schemes.
};

/// A step that is damped below this calls for a greater λ.
inline constexpr double heavy_damping = 0.125;

/// Finds trial points.
class Subsolver {
 public:
  virtual ~Subsolver() = default;

  /// One unit of work on the subproblem, which need not solve it.
  virtual Trial advance(Vec anchor, double shift) = 0;

  virtual void learn(Verdict /*verdict*/) {}

  virtual std::string description() const = 0;
};

}  // namespace arevi
