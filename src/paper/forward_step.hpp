#pragma once

#include "paper/half_step.hpp"

namespace arevi {

/// The half step for the model F̃ = F(c): one projection, as in extra-gradient, or one resolvent,
/// as in Tseng's method. The optimistic form adds F(c) − F(previous c) to F(c), as in OGDA.
class ForwardStep final : public HalfStep {
 public:
  ForwardStep(const Subproblem& subproblem, Vec like, bool optimistic);

  std::string description() const override;

 private:
  void begin_at(Vec anchor, Vec value) override;
  std::optional<double> solve(Vec anchor, double shift, HalfPoint& z) override;

  bool optimistic_;
  Handle<Vec> value_, direction_;
};

}  // namespace arevi
