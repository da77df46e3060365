#pragma once

#include <string>

#include "loop/subsolver.hpp"

namespace arevi {

/// Decides what follows a trial.
class Schedule {
 public:
  virtual ~Schedule() = default;
  virtual Verdict judge(const Trial& trial) = 0;
  virtual std::string description() const = 0;
};

/// Takes local steps while they pay, and extra steps where the measured error allows them.
///
/// A local step must beat the last one's merit by a fixed factor. So either there are infinitely
/// many and the merit goes to zero, or from some point on the run is ARE's extra steps alone.
class AdaptiveSchedule final : public Schedule {
 public:
  Verdict judge(const Trial& trial) override;
  std::string description() const override { return "adaptive"; }

 private:
  double merit_ = 1;  // The trial's merit, relative to that at the last local step.
};

}  // namespace arevi
