#pragma once

#include "loop/candidates.hpp"
#include "newton/interior_step.hpp"
#include "newton/projected_step.hpp"

namespace arevi {

/// Interior steps never reach the boundary. Once they have found the right faces, a few projected
/// steps land on them exactly, and save the last interior steps too.
///
/// An attempt is an excursion that only offers candidates. The state then returns to the interior
/// point, so a failure costs its factorisations and nothing else.
class Finish {
 public:
  Finish(NewtonState& state, Candidates& candidates) : state_(state), candidates_(candidates) {}

  /// After an interior step that has moved.
  void consider(const Step& step, const InteriorStep& interior);

 private:
  bool is_exact() const;
  void attempt();

  NewtonState& state_;
  Candidates& candidates_;
  double first_merit_ = 0;  // Since the last entry.
  double merit_to_retry_ = HUGE_VAL;
  bool has_had_last_try_ = false;
};

}  // namespace arevi
