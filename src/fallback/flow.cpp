#include "fallback/flow.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "petsc/vector_algebra.hpp"

namespace arevi::fallback {
namespace {

constexpr double least_shift = 1e-12, greatest_shift = 1e6, forcing = 1e-3;
constexpr double greatest_growth = 1e6;  // Of x: the flow runs away.

}  // namespace

Flow::Flow(const Ground& ground, Point start, int patience)
    : Stage(ground, std::move(start)),
      next_(Point::copy(point_.x, point_.f)),
      patience_(patience) {}

bool Flow::step() {
  linearise();
  if (std::exchange(has_moved_, false)) weigh();
  const Handle<Vec> direction = vector_like(point_.x);
  const bool is_solved = find_direction(direction);
  double length = 1, found = 0;
  for (; is_solved && length > 0.1; length /= 2) {
    try_step(direction, length, next_);
    found = agreement();
    has_moved_ = found > 0.1;
    if (has_moved_) break;
  }
  if (has_moved_) std::swap(point_, next_);
  shift_ *= !has_moved_ ? 8 : length < 1 ? 2 : found > 0.4 ? 0.25 : 1;
  shift_ = std::max(shift_, least_shift);
  const double size = norm(point_.x);
  if (first_size_ == 0) first_size_ = size;
  return shift_ < greatest_shift && size <= greatest_growth * first_size_ &&
         plateau_.length() < patience_;
}

bool Flow::find_direction(Vec direction) {
  const Handle<Vec> rhs = vector_like(direction), mask = vector_like(direction);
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
  plateau_.record(std::sqrt(sum(comm(), squares)));
  ground_.linear.set_shift(shift_, mask);
  return solve(rhs, direction, forcing, squares);
}

/// The work of −F over the step to the next point, by the trapezoidal rule, over that at a constant
/// F. Newton's step on a linear F has 1/2. A step against the force has 0.
double Flow::agreement() const {
  const ReadView x(point_.x), f(point_.f), next_x(next_.x), next_f(next_.f);
  double before = 0, after = 0;
  for (PetscInt i = 0; i < x.size(); ++i) {
    before += f[i] * (x[i] - next_x[i]);
    after += next_f[i] * (x[i] - next_x[i]);
  }
  const auto [first, second] = sums(comm(), before, after);
  return first > 0 && std::isfinite(second) ? (first + second) / (2 * first) : 0;
}

}  // namespace arevi::fallback
