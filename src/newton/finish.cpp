#include "newton/finish.hpp"

#include <utility>

#include "newton/constants.hpp"

namespace arevi {

using namespace constants;

void Finish::consider(const Step& step, const InteriorStep& interior) {
  if (step.has_entered || first_merit_ == 0) {
    first_merit_ = step.merit_before;
    merit_to_retry_ = HUGE_VAL;
  }
  const bool has_settled = interior.face_changes() == 0 && step.merit < settled_fall * first_merit_;
  const bool is_late = step.merit < settled_fall * settled_fall * first_merit_;
  const bool is_due = (has_settled || is_late) && step.merit < merit_to_retry_;
  const bool would_end = candidates_.best_meets_goal() && !candidates_.best_is_exact() &&
                         !std::exchange(has_had_last_try_, true);
  if (!is_due && !would_end) return;
  merit_to_retry_ = fall_to_retry * step.merit;
  attempt();
}

void Finish::descend(ProjectedStep& projected) {
  for (int steps = 0; steps < most_finishing_steps; ++steps) {
    state_.linearise();
    const Step step = projected.take(nullptr, finishing_shift, ProjectedStep::Search::any);
    if (step.has_failed() || !(step.merit < step.merit_before / 2)) return;
    if (candidates_.best_will_do() && !candidates_.best_is_interior()) return;
  }
}

void Finish::attempt() {
  const Scratch::Loan x = state_.scratch().borrow_copy(state_.x());
  const Scratch::Loan f = state_.scratch().borrow_copy(state_.f());
  ProjectedStep projected(state_);
  descend(projected);
  if (candidates_.best_is_too_large() && !std::exchange(has_pulled_back_, true)) {
    // Redundant constraints let multipliers grow and cancel. An anchor near zero takes that back,
    // since the shift acts only where the face is singular.
    state_.go_to(candidates_.best_point(), candidates_.best_value());
    const Scratch::Loan anchor = state_.scratch().borrow_copy(state_.x());
    check(VecScale(anchor, kept_of_drift));
    state_.linearise();
    projected.take(anchor, finishing_shift, ProjectedStep::Search::any);
    descend(projected);
  }
  state_.go_to(x, f);
}

}  // namespace arevi
