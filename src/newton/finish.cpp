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
  const bool would_end = !has_had_last_try_ && candidates_.best_meets_goal() && !is_exact();
  has_had_last_try_ = has_had_last_try_ || would_end;
  if (!is_due && !would_end) return;
  merit_to_retry_ = fall_to_retry * step.merit;
  attempt();
}

bool Finish::is_exact() const {
  return !candidates_.assessment() || candidates_.assessment()->is_exact;
}

void Finish::attempt() {
  const Scratch::Loan x = state_.scratch().borrow_copy(state_.x());
  const Scratch::Loan f = state_.scratch().borrow_copy(state_.f());
  ProjectedStep projected(state_);
  for (int steps = 0; steps < most_finishing_steps; ++steps) {
    state_.linearise();
    const Step step = projected.take(nullptr, finishing_shift, ProjectedStep::Search::any);
    if (step.has_failed() || !(step.merit < step.merit_before / 2)) break;
    if (candidates_.best_meets_goal() && is_exact()) break;
  }
  state_.go_to(x, f);
}

}  // namespace arevi
