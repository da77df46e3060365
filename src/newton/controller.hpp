#pragma once

#include <optional>

#include "loop/scheme.hpp"
#include "newton/finish.hpp"
#include "newton/interior_step.hpp"
#include "newton/opening.hpp"
#include "newton/polish.hpp"
#include "newton/relaxed_opening.hpp"
#include "newton/restarts.hpp"

namespace arevi {

/// The default method: one Newton step on the subproblem for each trial. This class alone decides
/// the kind of step, λ, and what becomes of the anchor.
///
/// Once the heuristics' allowance is spent, W is fixed and a local step must beat the last one's
/// merit by a fixed factor. So either there are infinitely many, and the merit goes to zero, or
/// from some point on the anchor moves by ARE's extra steps alone. Those keep coming, because a
/// subproblem that resists Newton's method gets a forward step.
class NewtonController final : public Scheme {
 public:
  /// Starts from the best of the candidates.
  NewtonController(Candidates& function, ConvexSet& set, LinearSolver& linear,
                   const Heuristics& heuristics = {}, Structure::Relaxation relax = nullptr);

  Trial advance(Vec anchor) override;
  bool is_exhausted() const override;
  std::string description() const override;

  /// After another method has used the Jacobian and the linear solver.
  void resume() { state_.reclaim_linear_solver(); }

 private:
  Trial open();
  Trial open_with_sweeps();
  bool reopen_if_stalled(const Step& step);
  Trial solve_subproblem(Vec anchor);
  Trial step_forward(Vec anchor);
  Trial begin_again();
  Trial move_anchor_here() const;
  Trial trial_of(const Step& step) const;
  Verdict judge(const Step& step, const Trial& trial);
  bool is_too_curved(const Step& step) const;
  void adapt_shift(const Step& step, Verdict verdict);
  void lower_shift(const Step& step);

  Candidates& function_;
  Heuristics heuristics_;
  Structure::Relaxation relax_;
  NewtonState state_;
  Restarts restarts_;
  Finish finish_;
  Polish polish_;

  // The phase is whichever of these exists.
  std::optional<Opening> opening_;
  std::optional<RelaxedOpening> relaxed_opening_;
  std::optional<InteriorStep> interior_;
  std::optional<ProjectedStep> projected_;  // In place of interior steps, without a barrier.

  double shift_;
  double merit_to_beat_ = HUGE_VAL;  // That of the last local step.
  double progress_before_ = HUGE_VAL;
  bool has_begun_ = false, has_opened_ = false;
  bool was_local_ = true, linear_solver_works_ = true;  // In the last iteration.
  Plateau interior_progress_;
  int steps_at_anchor_ = 0, spoilt_steps_ = 0;
};

}  // namespace arevi
