#pragma once

#include "kkt/lifted_problem.hpp"
#include "solver/engine.hpp"

namespace arevi {

/// One solve of a KKT system, seen as a solve of the user's problem.
///
/// The engine's best z is brought into the set B, which is X without its added constraints, and is
/// measured there: by ‖x − P_B(x − F(x) − forces)‖, together with those constraints' residuals.
/// With no added constraint, that is the natural residual over X.
class LiftedSolve final : private Stopping {
 public:
  /// The best point goes into x, and its multipliers to the user, even if a callback throws.
  LiftedSolve(Mapping& function, ConvexSet& set, StandardForm form, Vec x);

  Vec start() const { return z_; }
  Result run(Engine& engine, Stopping& stopping);

 private:
  Iterate present(const Iterate& lifted) override;
  Reason test(const Iterate& iterate) override { return stopping_->test(iterate); }
  void consider(Vec z);
  double measure(Vec x, Vec f, Vec z);
  void explain(Result& result, PetscInt max_iterations);

  Mapping& function_;
  ConvexSet& set_;
  LiftedProblem problem_;
  Vec answer_;
  Handle<Vec> z_, x_, f_, pushed_, best_x_, best_f_, best_z_;
  Stopping* stopping_ = nullptr;
  PetscInt evaluations_ = 0;
  double residual_ = 0, initial_residual_ = 0, lifted_residual_ = HUGE_VAL;
};

}  // namespace arevi
