#include "newton/relaxed_opening.hpp"

#include <algorithm>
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
  if (sweeps_suffice_ && sweep_alone()) return;
  step_and_sweep();
  is_over_ = plateau_.record(residual_) >= patience_;
  if (is_over_) state_.go_to(candidates_.best_point(), candidates_.best_value());
}

/// Leaves the result in the state's next point, and returns its residual: infinity for none.
double RelaxedOpening::sweep(PetscInt batches) {
  if (!state_.allows(Device::relaxation)) return HUGE_VAL;
  check(VecCopy(state_.x(), state_.next_x()));
  for (PetscInt batch = 0; batch < batches; ++batch)
    if (!relax_(state_.next_x())) return HUGE_VAL;
  state_.set().project(state_.next_x());
  state_.evaluate_next();
  return state_.residual(state_.next_x(), state_.next_f()).norm;
}

bool RelaxedOpening::sweep_alone() {
  const double next = sweep(1);
  // The first batch may spend itself on a jolt that the start has given.
  sweeps_suffice_ = next < (++lone_batches_ == 1 ? 1 : sweeping_fall) * residual_;
  if (!(next <= tolerable_rise * residual_)) return false;
  state_.move_to_next();
  residual_ = next;
  return true;
}

void RelaxedOpening::step_and_sweep() {
  const Scratch::Loan x = state_.scratch().borrow_copy(state_.x());
  const Scratch::Loan f = state_.scratch().borrow_copy(state_.f());
  const PetscInt batches = std::min<PetscInt>(1 + plateau_.length(), most_batches);
  const auto follow_with_sweeps = [&](double bound) {
    const double swept = sweep(batches);
    if (!(swept < bound)) return;
    state_.move_to_next();
    residual_ = swept;
  };

  const Step step = projected_.take(nullptr, last_shift_ = shift_, ProjectedStep::Search::any);
  residual_ = step.has_failed() ? HUGE_VAL : step.merit;
  if (!step.has_failed() && !candidates_.best_meets_goal()) follow_with_sweeps(HUGE_VAL);
  const double fall = residual_ / step.merit_before;
  adapt_shift(fall);
  if (fall <= tolerable_rise) return;
  state_.go_to(x, f);
  residual_ = step.merit_before;
  follow_with_sweeps(diverging_sweeps * residual_);
}

void RelaxedOpening::adapt_shift(double fall) {
  if (fall < 1)
    shift_ /= fall < 1 / shift_factor ? shift_factor : gentle_shift_factor;
  else
    shift_ *= fall <= tolerable_rise ? gentle_shift_factor : shift_factor;
  shift_ =
      shift_ > idle_shift ? relaxed_shift / shift_factor : std::max(shift_, least_relaxed_shift);
}

}  // namespace arevi
