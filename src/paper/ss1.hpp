#pragma once

#include <memory>

#include "paper/half_step.hpp"
#include "paper/shift_search.hpp"

namespace arevi {

/// Solves 0 ∈ F̃(z) + λ(z − c) + N_X(z) for one λ at a time.
class ShiftedSolver {
 public:
  virtual ~ShiftedSolver() = default;

  /// Called before the first solve() at each anchor. `value` is F̃ there.
  virtual void begin_at(Vec anchor, Vec value) = 0;

  /// Fills in z, or returns false on all ranks, as it may if λ is too small.
  virtual bool solve(Vec anchor, double shift, HalfPoint& z) = 0;

  /// −d log ‖z − c‖ / d log λ at the last solve, if that is cheap to find.
  virtual std::optional<double> decay(Vec /*anchor*/, const HalfPoint& /*z*/) { return {}; }

  virtual std::string description() const = 0;
};

/// The paper's §5.1: a search for λ = M‖z − c‖^(p−1), with one shifted problem for each try.
class Ss1 final : public HalfStep {
 public:
  Ss1(const Subproblem& subproblem, Vec like, std::unique_ptr<ShiftedSolver> solver,
      ShiftSearch::Kind kind);

  std::string description() const override;

 private:
  void begin_at(Vec anchor, Vec value) override;
  std::optional<double> solve(Vec anchor, double coefficient, HalfPoint& z) override;

  std::unique_ptr<ShiftedSolver> solver_;
  ShiftSearch search_;
  double distance_ = 0;  // The last step's length, or before that a guess at it.
  double first_residual_ = 0;
};

}  // namespace arevi
