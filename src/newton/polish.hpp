#pragma once

#include "loop/candidates.hpp"
#include "newton/state.hpp"

namespace arevi {

/// Near the end, the rounding errors of large rows hide small rows from the merit, and each step
/// stirs them up again. A polishing step solves for the rows that the test finds wrong, and no
/// others. It starts from the best point, with a W of its own, and only offers candidates.
class Polish {
 public:
  Polish(NewtonState& state, Candidates& candidates) : state_(state), candidates_(candidates) {}

  /// Before each iteration. Takes its place, and returns true, if the last iteration did not halve
  /// the score, or if it was a polishing step that did.
  bool take();

 private:
  bool is_due();
  void mend_wrong_rows(const accept::Assessment& assessment);
  void take_back_drift(Vec drift);

  NewtonState& state_;
  Candidates& candidates_;
  Heuristics heuristics_;
  Plateau plateau_;
  int failures_ = 0, pause_ = 0;
  bool was_taken_ = false;
};

}  // namespace arevi
