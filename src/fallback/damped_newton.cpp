#include "fallback/damped_newton.hpp"

#include <algorithm>
#include <cmath>

#include "petsc/vector_algebra.hpp"

namespace arevi::fallback {
namespace {

constexpr double least_shift = 1e-12;  // It keeps the empty rows of J from being singular.
constexpr double forcing = 1e-4;
constexpr double shortest_step = 1e-8;
constexpr double bound_tolerance = 1e-8;  // vinewtonrsls holds a variable that is so near.

/// φ(a, b) = a + b − √(a² + b²), and its two derivatives. For an infinite a, it is b.
std::array<double, 3> fischer_burmeister(double a, double b) {
  if (std::isinf(a)) return {b, 0, 1};
  const double root = std::hypot(a, b);
  if (root == 0) return {0, 0.5, 0.5};
  return {a + b > 0 ? 2 * a * b / (a + b + root) : a + b - root, 1 - a / root, 1 - b / root};
}

/// Backtracking by a parabola, and then by cubics, through a function's value and slope at zero and
/// its last refused values (Dennis and Schnabel).
struct Interpolation {
  double value, slope;
  double last_length = 0, last_bend = 0;

  double shorten(double length, double found) {
    // The model is value + slope·t + b·t² + a·t³, so its bend at t is b + a·t.
    const double bend = (found - value - slope * length) / (length * length);
    const double a = last_length > 0 ? (bend - last_bend) / (length - last_length) : 0;
    const double b = bend - a * length;
    const double least = -slope / (b + std::sqrt(std::max(b * b - 3 * a * slope, 0.0)));
    last_length = length;
    last_bend = bend;
    return least < length / 2 ? std::max(least, length / 10) : length / 2;
  }
};

}  // namespace

DampedNewton::DampedNewton(const Ground& ground, Point start, Variant variant)
    : Stage(ground, std::move(start)), variant_(variant), next_(Point::copy(point_.x, point_.f)) {}

template <class Visit>
void DampedNewton::for_each_entry(const Point& point, const Visit& visit) const {
  const ReadView x(point.x), f(point.f), l(ground_.box.lower()), u(ground_.box.upper());
  const ReadView w(weights_);
  for (PetscInt i = 0; i < x.size(); ++i) {
    const double unit = variant_.is_scaled ? std::sqrt(w[i]) : 1;
    const double bound = f[i] > 0 ? l[i] : u[i];
    const bool is_near = std::abs(x[i] - bound) <= (variant_.is_smooth ? 0 : bound_tolerance);
    if (is_near && std::isfinite(f[i])) {
      visit(i, Entry{x[i] - bound, 1, 0});
    } else if (variant_.is_smooth) {  // Φ = φ(x − l, −φ(u − x, −F))
      const auto [inner, by_room, by_pull] = fischer_burmeister((u[i] - x[i]) * unit, -f[i] / unit);
      const auto [value, by_slack, by_inner] = fischer_burmeister((x[i] - l[i]) * unit, -inner);
      visit(i, Entry{value, (by_slack + by_inner * by_room) * unit, by_inner * by_pull / unit});
    } else {
      visit(i, Entry{f[i] / unit, 0, 1 / unit});
    }
  }
}

double DampedNewton::merit(const Point& point) const {
  double squares = 0;
  for_each_entry(point, [&](PetscInt, Entry entry) { squares += entry.value * entry.value; });
  return std::sqrt(sum(comm(), squares));
}

bool DampedNewton::step() {
  linearise();
  if (merits_.empty() || !variant_.is_scaled) weigh();
  if (merits_.empty()) merits_.push_front(merit(point_));
  const Handle<Vec> direction = vector_like(point_.x);
  return find_direction(direction) && search(direction) &&
         plateau_.record(merits_.front()) < variant_.patience;
}

/// Each row of Newton's equations is divided by ∂Φᵢ/∂Fᵢ, which leaves J and a diagonal.
bool DampedNewton::find_direction(Vec direction) {
  const Handle<Vec> diagonal = copy_of(weights_), rhs = vector_like(diagonal);
  const Handle<Vec> mask = vector_like(diagonal), held_step = vector_like(diagonal);
  double squares = 0;
  {
    const ReadView w(weights_);
    const WriteView d(diagonal), r(rhs), is_free(mask), held(held_step);
    for_each_entry(point_, [&](PetscInt i, Entry entry) {
      if (entry.by_f <= least_shift * entry.by_x / w[i]) {
        held[i] = -entry.value / entry.by_x;
        return;
      }
      is_free[i] = 1;
      d[i] = least_shift * w[i] + entry.by_x / entry.by_f;
      r[i] = -entry.value / entry.by_f;
      squares += r[i] * r[i] * w[i] / ((w[i] + d[i]) * (w[i] + d[i]));
    });
  }
  check(MatMult(ground_.linear.jacobian(), held_step, direction));
  check(VecAXPY(rhs, -1, direction));
  ground_.linear.set_shift(diagonal, mask);
  if (!solve(rhs, direction, forcing, squares)) return false;
  check(VecAXPY(direction, 1, held_step));
  return true;
}

bool DampedNewton::search(Vec direction) {
  const double now = merits_.front();
  const double to_beat =
      variant_.memory == 0 ? HUGE_VAL : *std::max_element(merits_.begin(), merits_.end());
  check(MatMult(ground_.linear.jacobian(), direction, next_.f));
  Interpolation model{now * now / 2, -std::abs(dot(point_.f, next_.f))};
  for (double length = 1; length > shortest_step;) {
    try_step(direction, length, next_);
    const double found = merit(next_);
    if (found < (1 - 1e-4 * length) * to_beat) {
      std::swap(point_, next_);
      merits_.push_front(found);
      if (merits_.size() > std::max<std::size_t>(variant_.memory, 1)) merits_.pop_back();
      return true;
    }
    length = variant_.is_smooth || !std::isfinite(found) ? length / 2
                                                         : model.shorten(length, found * found / 2);
  }
  return false;
}

}  // namespace arevi::fallback
