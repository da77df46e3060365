#include "newton/restarts.hpp"

#include <algorithm>

#include "petsc/reduction.hpp"

namespace arevi {

Restarts::Restarts(NewtonPoint& point, const Box& box)
    : point_(point),
      box_(box),
      start_{copy_of(point.x()), copy_of(point.f())},
      least_residual_(box.residual(point.x(), point.f())) {}

bool Restarts::intervene(const Trial& trial) {
  constexpr int most_restarts = 12;
  if (count_ == most_restarts || !is_lost(trial)) return false;
  // The way down from a far start on a steep F is too long to take twice.
  const bool has_come_far = least_residual_ < 1e-10 * box_.residual(start_.x, start_.f);
  const bool is_starts_turn = count_ % 2 == 0 && !(has_come_far && count_ < 4);
  const Place& place = is_starts_turn || !best_.x ? start_ : best_;
  point_.restart(place.x, place.f, hints_at(place));
  ++count_;
  milestone_ = HUGE_VAL;
  idle_steps_ = failed_steps_ = 0;
  return true;
}

bool Restarts::is_lost(const Trial& trial) {
  const double residual = box_.residual(point_.x(), point_.f());
  if (residual < least_residual_) {
    least_residual_ = residual;
    if (!best_.x) best_ = {vector_like(point_.x()), vector_like(point_.x())};
    check(VecCopy(point_.x(), best_.x));
    check(VecCopy(point_.f(), best_.f));
  }
  if (residual < milestone_ / 2) {
    milestone_ = residual;
    idle_steps_ = 0;
  }
  failed_steps_ = !trial.point || trial.damping == 0 ? failed_steps_ + 1 : 0;
  // Badly scaled linear programs have long plateaus, and leave them unaided.
  const int patience = (point_.is_affine() ? 60 : 20) + 5 * count_;
  return ++idle_steps_ > patience || (failed_steps_ >= 4 && trial.shift > 1e-8) ||
         trial.shift > 1e10;
}

ScaleHints Restarts::hints_at(const Place& place) const {
  ScaleHints hints{vector_like(place.x), vector_like(place.x)};
  const ReadView x(place.x), f(place.f);
  double log_slopes = 0, log_works = 0, known = 0;
  for (PetscInt i = 0; i < x.size(); ++i) {
    if (!std::isnormal(f[i] / x[i]) || !std::isnormal(f[i] * x[i])) continue;
    log_slopes += std::log(std::abs(f[i] / x[i]));
    log_works += std::log(std::abs(f[i] * x[i]));
    known += 1;
  }
  const auto [slopes, works, count] = sums(point_.comm(), log_slopes, log_works, known);
  const double slope = std::exp(slopes / std::max(count, 1.0));
  const double work = std::exp(works / std::max(count, 1.0));

  const WriteView least(hints.least_weights), loads(hints.loads);
  for (PetscInt i = 0; i < x.size(); ++i) {
    const double inverse = std::abs(x[i]) > 1e-12 ? 1 / std::abs(x[i]) : 0;
    if (count_ % 3 == 0) {  // At λ = 1, a step is no longer than x.
      loads[i] = f[i];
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
