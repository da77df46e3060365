#include "fallback/flow.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "petsc/vector_algebra.hpp"

namespace arevi::fallback {
namespace {

constexpr double first_shift = 0.1, least_shift = 1e-12, greatest_shift = 1e6, forcing = 1e-3;
constexpr double short_step = 0.1, shortest_step = 0.005;  // They raise λ, and fail.
constexpr double greatest_growth = 1e6;                    // Of x: the flow runs away.

}  // namespace

Flow::Flow(const Ground& ground, Point start, int patience)
    : Stage(ground, std::move(start)),
      is_multiplier_(ground.multipliers ? copy_of(ground.multipliers) : vector_like(point_.x)),
      next_(Point::copy(point_.x, point_.f)),
      patience_(patience),
      shift_(first_shift) {}

bool Flow::step() {
  linearise();
  if (has_moved_) weigh();
  return follow(find_direction());
}

Handle<Vec> Flow::shifts() const {
  Handle<Vec> shifts = copy_of(weights_);
  const ReadView is_multiplier(is_multiplier_);
  const WriteView s(shifts);
  for (PetscInt i = 0; i < s.size(); ++i)
    s[i] *= is_multiplier[i] != 0 ? std::min(shift_, first_shift) : shift_;
  return shifts;
}

Handle<Vec> Flow::without_multipliers(Vec v) const {
  Handle<Vec> rest = vector_like(v);
  check(VecPointwiseMult(rest, is_multiplier_, v));
  check(VecAYPX(rest, -1, v));
  return rest;
}

bool Flow::follow(Vec direction) {
  double length = 1, found = 0;
  for (has_moved_ = false; direction && length > shortest_step; length /= 2) {
    try_step(without_multipliers(direction), length, next_);
    found = agreement();
    has_moved_ = found > 0.1;
    if (has_moved_) break;
  }
  if (has_moved_ && ground_.multipliers) try_step(direction, length, next_);
  if (has_moved_) std::swap(point_, next_);
  shift_ *= !has_moved_ ? 8 : length < short_step ? 2 : length == 1 && found > 0.4 ? 0.25 : 1;
  shift_ = std::max(shift_, least_shift);
  const double size = norm(point_.x);
  if (first_size_ == 0) first_size_ = size;
  return shift_ < greatest_shift && size <= greatest_growth * first_size_ &&
         plateau_.record(ground_.box.natural_residual(point_.x, point_.f)) < patience_;
}

Handle<Vec> Flow::find_direction() {
  const Handle<Vec> rhs = vector_like(point_.x), mask = vector_like(point_.x);
  double squares = 0;
  {
    const ReadView x(point_.x), f(point_.f), l(ground_.box.lower()), u(ground_.box.upper());
    const ReadView w(weights_);
    const WriteView r(rhs), is_free(mask);
    for (PetscInt i = 0; i < x.size(); ++i) {
      if ((x[i] == l[i] && f[i] >= 0) || (x[i] == u[i] && f[i] <= 0)) continue;
      is_free[i] = 1;
      r[i] = -f[i];
      squares += f[i] * f[i] / w[i];
    }
  }
  ground_.linear.set_shift(shift_, mask);
  Handle<Vec> direction = vector_like(rhs);
  if (!solve(rhs, direction, forcing, squares)) direction.reset();
  return direction;
}

/// The fall of the energy on the way to the next point, by the trapezoidal rule, over that with a
/// constant force and linear constraints. Newton's step on a linear F has 1/2. A step against the
/// force has 0.
double Flow::agreement() const {
  const Handle<Vec> changes = vector_like(point_.x), all_shifts = shifts();
  if (ground_.multipliers)
    check(MatMult(ground_.linear.jacobian(), difference(next_.x, point_.x), changes));
  const ReadView x(point_.x), f(point_.f), next_x(next_.x), next_f(next_.f), change(changes);
  const ReadView l(ground_.box.lower()), u(ground_.box.upper());
  const ReadView s(all_shifts), is_multiplier(is_multiplier_);
  double expected = 0, found = 0;
  for (PetscInt i = 0; i < x.size(); ++i) {
    // What a row with the value g adds to the Lagrangian, whose gradient the other rows have.
    const auto penalty = [&](double g) {
      const double excess = natural_entry(x[i], g / s[i], l[i], u[i]);
      return x[i] * (g - s[i] * excess) + s[i] * excess * excess / 2;
    };
    if (is_multiplier[i] != 0) {
      expected += penalty(f[i]) - penalty(f[i] + change[i]);
      found += penalty(f[i]) - penalty(next_f[i]);
    } else {
      expected += f[i] * (x[i] - next_x[i]);
      found += (f[i] + next_f[i]) / 2 * (x[i] - next_x[i]);
    }
  }
  const auto [all_expected, all_found] = sums(comm(), expected, found);
  return all_expected > 0 && std::isfinite(all_found) ? all_found / all_expected : 0;
}

}  // namespace arevi::fallback
