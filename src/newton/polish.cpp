#include "newton/polish.hpp"

#include <algorithm>

#include "newton/constants.hpp"
#include "newton/projected_step.hpp"

namespace arevi {

using namespace constants;

bool Polish::take() {
  was_taken_ = is_due() && !candidates_.assess_best().is_right;
  if (!was_taken_) return false;
  const accept::Assessment& assessment = candidates_.assess_best();
  if (assessment.drift)
    take_back_drift(assessment.drift);
  else
    mend_wrong_rows(assessment);
  state_.linear().set_weights(state_.weights());
  return true;
}

/// A failure is followed by a try with another shift, and then by a pause that doubles.
bool Polish::is_due() {
  constexpr int most_doublings = 6;
  const bool has_halved = plateau_.record(candidates_.best_score()) == 0;
  if (was_taken_ && !has_halved)
    pause_ = ++failures_ % 2 == 1 ? 0 : 1 << std::min(failures_ / 2, most_doublings);
  const bool is_next = has_halved ? was_taken_ : pause_-- <= 0;
  return is_next && candidates_.goal().is_assessed && candidates_.best_is_near();
}

void Polish::mend_wrong_rows(const accept::Assessment& assessment) {
  const Handle<Vec> to_mend = copy_of(candidates_.best_value());
  {
    const ReadView excess(assessment.excesses), imbalance(assessment.imbalances);
    const WriteView value(to_mend);
    for (PetscInt i = 0; i < value.size(); ++i)
      if (excess[i] <= kept_excess && imbalance[i] == value[i]) value[i] = 0;
  }
  const double first_score = candidates_.best_score();
  NewtonState state(candidates_, state_.set(), state_.linear(), heuristics_,
                    candidates_.best_point(), to_mend);
  state.linearise();
  if (failures_ % 2 == 1) state.free_inner_weights();
  const Scratch::Loan step = state.scratch().borrow_copy(state.x());
  ProjectedStep(state).take(nullptr, polishing_shifts.at(failures_ % polishing_shifts.size()),
                            ProjectedStep::Search::any);
  check(VecAYPX(step, -1, state.x()));

  // Newton's step goes 1/m of the way to a root of order m.
  double last_score = first_score;
  for (int order = 2; order <= most_order; ++order) {
    const double score = candidates_.best_score();
    if (!(score < std::exchange(last_score, score)) || score < simple_root_fall * first_score)
      break;
    check(VecWAXPY(state.next_x(), order - 1, step, state.x()));
    state.set().project(state.next_x());
    state.offer_next();
  }
}

/// Along a ray of solutions, or with multipliers that cancel, a point nearer P(0) is as good.
void Polish::take_back_drift(Vec drift) {
  const Handle<Vec> x = vector_like(drift), f = vector_like(drift);
  state_.set().project(x);
  {
    const ReadView share(drift), best(candidates_.best_point());
    const WriteView point(x);
    for (PetscInt i = 0; i < point.size(); ++i) {
      const double kept = share[i] / clear_load_share;
      point[i] = kept >= 1 ? best[i] : point[i] + kept * (best[i] - point[i]);
    }
  }
  state_.set().project(x);
  candidates_.evaluate(x, f);
  NewtonState state(candidates_, state_.set(), state_.linear(), heuristics_, x, f);
  ProjectedStep projected(state);
  for (int steps = 0; steps < most_finishing_steps && !candidates_.best_meets_goal(); ++steps) {
    state.linearise();
    if (projected.take(nullptr, finishing_shift, ProjectedStep::Search::any).has_failed()) break;
  }
}

}  // namespace arevi
