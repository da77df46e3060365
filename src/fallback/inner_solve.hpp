#pragma once

#include "fallback/stage.hpp"
#include "loop/loop.hpp"
#include "newton/controller.hpp"

namespace arevi::fallback {

/// The default method on a stage's own problem over the ground's box, one iteration at a time.
class InnerSolve {
 public:
  InnerSolve(Mapping& function, const Ground& ground, Vec start, const Goal& goal = {})
      : box_(ground.box),
        anchor_(copy_of(start)),
        candidates_(function, ground.box, start, counts_),
        controller_(candidates_, ground.box, ground.linear, ground.heuristics) {
    candidates_.aim_at(goal);
  }

  /// Returns false if no step is left, or the best score has not halved in `patience` of them.
  bool step(PetscInt patience) {
    ++counts_.iterations;
    const Trial trial = controller_.advance(anchor_);
    follow(trial, box_, anchor_);
    candidates_.review();
    shift_ = trial.shift;
    return !controller_.is_exhausted() && plateau_.record(candidates_.best_score()) < patience;
  }

  const Candidates& candidates() const { return candidates_; }
  double shift() const { return shift_; }

 private:
  Box& box_;
  Handle<Vec> anchor_;
  Counts counts_;
  Candidates candidates_;
  NewtonController controller_;
  Plateau plateau_;
  double shift_ = 0;
};

}  // namespace arevi::fallback
