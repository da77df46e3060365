#pragma once

#include <optional>

#include "paper/power_regularisation.hpp"

namespace arevi {

/// Decides what follows a trial.
class Schedule {
 public:
  virtual ~Schedule() = default;
  virtual Verdict judge(const Trial& trial) = 0;
  virtual std::string description() const = 0;
};

/// §3.1: every trial leads to an extra step, if its error ratio keeps the guarantee.
class PlainSchedule final : public Schedule {
 public:
  Verdict judge(const Trial& trial) override;
  std::string description() const override { return "plain"; }
};

/// OGDA: every trial point is the next anchor, if ‖F(z) − F(c)‖ ≤ ½λ‖z − c‖.
class OptimisticSchedule final : public Schedule {
 public:
  Verdict judge(const Trial& trial) override;
  std::string description() const override { return "optimistic (OGDA)"; }
};

/// §3.2: after N extra steps, restart from their average. With local steps it is Algorithm 1.
class RestartSchedule final : public Schedule {
 public:
  struct Choices {
    int order;
    double window;                         ///< λ is at most this times M‖z − c‖^(p−1).
    std::optional<double> alpha;           ///< Algorithm 1's α, or nothing for no local steps.
    std::optional<double> mu, distance;    ///< μ and D, where given.
    std::optional<PetscInt> epoch_length;  ///< N, where given.
  };

  RestartSchedule(const Choices& choices, Candidates& function, PowerRegularisation& regularisation,
                  Warnings& warnings);

  Verdict judge(const Trial& trial) override;
  std::string description() const override;

 private:
  bool needs_mu() const { return !choices_.epoch_length || choices_.alpha; }
  void examine_given_constants(const Trial& trial);
  void estimate_constants(const Trial& trial);
  void stretch_if_no_gain(const Trial& trial);
  bool allows_local_step(const Trial& trial) const;
  double epoch_length() const;

  Choices choices_;
  Candidates& function_;
  PowerRegularisation& regularisation_;
  Warnings& warnings_;
  Secants secants_;
  Handle<Vec> start_;
  double mu_, distance_;
  double stretch_ = 1;      // The factor in N that distrusts μ.
  double coefficient_ = 0;  // The greatest M of this epoch.
  double least_opening_ = HUGE_VAL, last_local_step_ = HUGE_VAL;
  PetscInt extra_steps_ = 0;  // Of this epoch.
  bool epoch_is_new_ = true;
};

}  // namespace arevi
