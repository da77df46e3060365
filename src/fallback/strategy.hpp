#pragma once

#include <memory>

#include "fallback/plan.hpp"
#include "loop/candidates.hpp"
#include "loop/plateau.hpp"
#include "newton/controller.hpp"

namespace arevi::fallback {

struct Effort {
  PetscInt most_restarts = 0;  ///< Each stage is one.
  bool gives_up = false;       ///< If the controller stalls again after the last.
};

/// The default method on a box, with other methods for problems that are not monotone.
///
/// The controller works alone until it stalls and F has shown that it is not monotone. Then the
/// stages of a Plan take turns. The controller goes on where it left off when the plan says so, and
/// for good after the last stage, so its guarantee survives false evidence.
class Strategy final : public Scheme {
 public:
  Strategy(const Ground& ground, Effort effort);

  Trial advance(Vec anchor) override;
  bool is_exhausted() const override;
  std::string description() const override;

 private:
  Trial advance_controller(Vec anchor);
  bool shows_evidence(const Trial& trial) const;
  void watch_drift(Vec point);
  bool is_drifting() const;
  bool controller_should_yield() const;
  bool should_finish() const;
  Trial begin_next_turn();
  std::unique_ptr<Stage> next_stage();

  Candidates& function_;
  Ground ground_;
  NewtonController controller_;
  Plan plan_;
  Effort effort_;
  PetscInt restarts_ = 0;
  std::unique_ptr<Stage> stage_;  // Null in the controller's turn.
  Handle<Vec> paused_anchor_;     // The controller's, in a stage's turn.
  std::string last_stage_;
  bool stage_is_over_ = false, is_not_monotone_ = false, has_tried_units_ = false;
  Plateau plateau_;             // Of the controller's present turn.
  PetscInt outward_steps_ = 0;  // In this turn, with a residual that meets the goal.
  double last_size_ = 0, finished_score_ = HUGE_VAL;
};

}  // namespace arevi::fallback
