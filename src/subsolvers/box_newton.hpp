#pragma once

#include <optional>

#include "subsolvers/active_set.hpp"
#include "subsolvers/interior.hpp"

namespace arevi {

/// The default subsolver on a box: one Newton step a trial. An interior start would throw away a
/// good initial guess, so active-set steps come first, for as long as each halves the residual.
class BoxNewtonSubsolver final : public Subsolver {
 public:
  /// Starts from x, where F is f.
  BoxNewtonSubsolver(Mapping& function, const Box& box, LinearSolver& linear, Vec x, Vec f);

  Trial advance(Vec anchor, double shift) override;
  void learn(Verdict verdict) override;
  std::string description() const override;

 private:
  bool is_lost(const Trial& trial);
  Trial restart();

  const Box& box_;
  LinearSolver& linear_;
  NewtonPoint point_;
  std::optional<ActiveSetStep> active_set_;
  std::optional<InteriorStep> interior_;
  Handle<Vec> best_x_, best_f_, start_x_, start_f_;
  double best_ = HUGE_VAL, milestone_ = HUGE_VAL;
  int idle_steps_ = 0, failed_steps_ = 0, restarts_ = 0;
};

}  // namespace arevi
