#include "newton/restarts.hpp"

#include <algorithm>
#include <utility>

#include "newton/constants.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {

using namespace constants;

Restarts::Restarts(NewtonState& state, Candidates& candidates)
    : state_(state),
      candidates_(candidates),
      start_(Handle<Vec>::share(candidates.start())),
      start_value_(Handle<Vec>::share(candidates.start_value())),
      first_residual_(candidates.best_residual()) {}

bool Restarts::leave_far_start() {
  const bool is_warm =
      candidates_.rough_row_error() < warm_row_error && !candidates_.best_is_too_large();
  return !is_warm && go_to_origin_if_better();
}

bool Restarts::leave_steep_descent() {
  if (++steps_ != long_descent || has_tried_origin_) return false;
  const double size = largest_entry(candidates_.best_value());
  has_tried_origin_ =
      size < steep_fall * largest_entry(start_value_) && go_to_origin_if_below(size);
  return has_tried_origin_;
}

bool Restarts::go_to_origin_if_better() {
  return !std::exchange(has_tried_origin_, true) && go_to_origin_if_below(norm(start_value_));
}

/// If F there is far below this size.
bool Restarts::go_to_origin_if_below(double size) {
  Handle<Vec> origin = vector_like(start_);
  state_.set().project(origin);
  if (are_equal(origin, start_)) return false;
  Handle<Vec> value = vector_like(origin);
  if (!candidates_.try_origin(origin, value) || !(far_start * norm(value) < size)) return false;
  start_ = std::move(origin);
  start_value_ = std::move(value);
  state_.restart(start_, start_value_, {});
  return true;
}

bool Restarts::intervene(const Step& step, double shift) {
  plateau_.record(state_.set().natural_residual(state_.x(), state_.f()));
  failed_steps_ = step.has_failed() ? failed_steps_ + 1 : 0;
  const int patience =
      (state_.is_affine() ? affine_patience : restart_patience) + growth_of_patience * count_;
  const bool keeps_failing =
      failed_steps_ >= most_failed_steps && shift > rise_after_failure * first_shift;
  if (plateau_.length() < patience && !keeps_failing && shift <= hopeless_shift) return false;
  if (go_to_origin_if_better()) {
    plateau_ = Plateau();
    return true;
  }
  if (candidates_.best_meets_norm() && candidates_.rough_row_error() < warm_row_error) return false;
  // Each way of scaling has then been tried twice from each place.
  if (count_ == 12) return false;

  const bool has_come_far = candidates_.best_residual() < long_way * first_residual_;
  const bool is_starts_turn = count_ % 2 == 0 && !(has_come_far && count_ < 4);
  Vec x = is_starts_turn ? start_.get() : candidates_.best_point();
  Vec f = is_starts_turn ? start_value_.get() : candidates_.best_value();
  state_.restart(x, f, hints_at(x, f));
  ++count_;
  plateau_ = Plateau();
  failed_steps_ = 0;
  return true;
}

ScaleHints Restarts::hints_at(Vec point, Vec value) const {
  ScaleHints hints{vector_like(point), vector_like(point)};
  const ReadView x(point), f(value);
  double log_slopes = 0, log_works = 0, known = 0;
  for (PetscInt i = 0; i < x.size(); ++i) {
    if (!std::isnormal(f[i] / x[i]) || !std::isnormal(f[i] * x[i])) continue;
    log_slopes += std::log(std::abs(f[i] / x[i]));
    log_works += std::log(std::abs(f[i] * x[i]));
    known += 1;
  }
  const auto [slopes, works, count] = sums(state_.comm(), log_slopes, log_works, known);
  const double slope = std::exp(slopes / std::max(count, 1.0));
  const double work = std::exp(works / std::max(count, 1.0));

  const WriteView least(hints.least_weights), loads(hints.loads);
  for (PetscInt i = 0; i < x.size(); ++i) {
    const double inverse = std::abs(x[i]) > least_size ? 1 / std::abs(x[i]) : 0;
    if (count_ % 3 == 0) {  // At λ = 1, a step is no longer than x.
      loads[i] = std::abs(f[i]);
      least[i] = std::abs(f[i]) * inverse;
    } else if (count_ % 3 == 1) {  // The user's units are alike.
      loads[i] = 1;
      least[i] = slope;
    } else {  // Each variable's size is its unit.
      loads[i] = inverse;
      least[i] = work * inverse * inverse;
    }
  }
  return hints;
}

}  // namespace arevi
