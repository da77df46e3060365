#pragma once

#include <optional>

#include "newton/interior_step.hpp"
#include "newton/projected_step.hpp"
#include "newton/restarts.hpp"

namespace arevi {

/// The default subsolver on a box: one Newton step a trial. An interior start would throw away a
/// good initial guess, so active-set steps come first, for as long as they make headway.
class BoxNewtonSubsolver final : public Subsolver {
 public:
  /// Starts from x, where F is f.
  BoxNewtonSubsolver(Mapping& function, const Box& box, LinearSolver& linear, Vec x, Vec f);

  Trial advance(Vec anchor, double shift) override;
  void learn(Verdict verdict) override;
  std::string description() const override;

 private:
  const Box& box_;
  LinearSolver& linear_;
  NewtonPoint point_;
  Restarts restarts_;
  std::optional<ActiveSetStep> active_set_;
  std::optional<InteriorStep> interior_;
};

}  // namespace arevi
