#include "newton/relaxed_opening.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "newton/constants.hpp"

namespace arevi {

using namespace constants;

RelaxedOpening::RelaxedOpening(NewtonState& state, const Candidates& candidates,
                               Structure::Relaxation relax, int patience)
    : state_(state),
      candidates_(candidates),
      relax_(std::move(relax)),
      projected_(state),
      shift_(relaxed_shift),
      residual_(state.residual().norm),
      plateau_(0.5, residual_),
      patience_(patience) {}

void RelaxedOpening::take() {
  if (plateau_.is_due(steps_in_a_circle)) shift_ = mending_shift;
  try_step();
  // Interior steps have no guarantee under Coulomb's law, so sweeps get longer there.
  const bool is_best_bet = has_sweeps_ && !candidates_.is_affine();
  is_over_ = plateau_.record(residual_) >= std::max(patience_, is_best_bet ? swept_patience : 0);
  if (is_over_) state_.go_to(candidates_.best_point(), candidates_.best_value());
}

/// Leaves the result in the state's next point, and returns its residual: infinity for none.
double RelaxedOpening::sweep(PetscInt batches) {
  if (!state_.allows(Heuristic::relaxation)) return HUGE_VAL;
  check(VecCopy(state_.x(), state_.next_x()));
  has_sweeps_ = relax_(state_.next_x(), batches);
  if (!has_sweeps_) return HUGE_VAL;
  state_.set().project(state_.next_x());
  state_.evaluate_next();
  return state_.residual(state_.next_x(), state_.next_f()).norm;
}

/// Moves to the result unless its residual reaches the bound. Idle steps earn more sweeps.
void RelaxedOpening::follow_with_sweeps(double bound) {
  const double swept = sweep(std::min<PetscInt>(1 + plateau_.length(), most_batches));
  if (!(swept < bound)) return;
  state_.move_to_next();
  residual_ = swept;
}

/// Returns the residual after the step, before the sweeps. Without sweeps, the faces are guessed
/// from the last step's Newton point, as in an active-set method.
double RelaxedOpening::step_and_sweep(double shift) {
  state_.linearise();
  const Step step = projected_.take(nullptr, shift, ProjectedStep::Search::any,
                                    !has_sweeps_ && projected_.guess_last_target());
  if (step.has_failed()) return residual_ = HUGE_VAL;
  residual_ = step.merit;
  if (!candidates_.best_meets_norm()) follow_with_sweeps(HUGE_VAL);
  return step.merit;
}

/// A step that has crossed many faces may be right all the same. More cautious ones find out.
void RelaxedOpening::mend(double before) {
  for (int steps = 0; steps < most_mending_steps; ++steps) {
    const double last = residual_;
    if (last <= tolerable_rise * before || !std::isfinite(last)) return;
    step_and_sweep(std::min(shift_ * (last / before), mending_shift));
    if (!(residual_ < mending_fall * last)) return;
  }
}

void RelaxedOpening::try_step() {
  const Scratch::Loan x = state_.scratch().borrow_copy(state_.x());
  const Scratch::Loan f = state_.scratch().borrow_copy(state_.f());
  const double before = state_.residual().norm;
  const double step_rise = step_and_sweep(last_shift_ = shift_) / before;
  if (!has_sweeps_ && std::isfinite(step_rise)) {  // Going back would only repeat this step.
    if (step_rise < 1) adapt_shift(step_rise, step_rise);
    return;
  }
  mend(before);
  const double fall = residual_ / before;
  adapt_shift(fall, step_rise);
  if (fall <= tolerable_rise) return;
  state_.go_to(x, f);
  residual_ = before;
  follow_with_sweeps(diverging_sweeps * before);
}

void RelaxedOpening::adapt_shift(double fall, double step_rise) {
  // Along a singular face the residual stays level, and only a smaller λ gets to its end sooner.
  if (fall < (step_rise < large_step_rise ? level_fall : 1))
    shift_ /= fall < 1 / shift_factor ? shift_factor : gentle_shift_factor;
  else
    shift_ *= fall <= tolerable_rise ? gentle_shift_factor : shift_factor;
  shift_ =
      shift_ > idle_shift ? relaxed_shift / shift_factor : std::max(shift_, least_relaxed_shift);
}

}  // namespace arevi
