#include "fallback/starts.hpp"

#include <algorithm>
#include <cmath>

#include "petsc/noise.hpp"
#include "petsc/reduction.hpp"

namespace arevi::fallback {
namespace {

/// Moves each entry by about `distance`, or the other way if a bound is near. With `spares_values`,
/// only those that are zero or on a bound.
Handle<Vec> nudged(Vec start, ConvexSet& set, double distance, bool spares_values) {
  const Box whole_space(start, nullptr, nullptr);
  const Box& box = set.as_box() ? *set.as_box() : whole_space;
  Handle<Vec> point = copy_of(start);
  {
    const auto first = static_cast<std::uint64_t>(first_index(start));
    const ReadView l(box.lower()), u(box.upper());
    const WriteView x(point);
    for (PetscInt i = 0; i < x.size(); ++i) {
      if (spares_values && x[i] != 0 && l[i] < x[i] && x[i] < u[i]) continue;
      // Unequal steps, since differences of variables are often what is singular.
      const double length = std::min(std::abs(distance), (u[i] - l[i]) / 2);
      const double step = std::copysign((1 - noise(first + i) / 4) * length, distance);
      x[i] += l[i] < x[i] + step && x[i] + step < u[i] ? step : -step;
    }
  }
  set.project(point);
  return point;
}

}  // namespace

void seek_defined_start(Vec start, ConvexSet& set, const std::function<bool(Vec)>& is_defined) {
  for (const double distance : {1.0, 1e-3, -1.0, 100.0})
    for (const bool spares_values : {true, false})
      if (is_defined(nudged(start, set, distance, spares_values))) return;
}

Handle<Vec> towards_origin(Vec start, const Box& box, double part) {
  Handle<Vec> point = copy_of(start);
  const ReadView l(box.lower()), u(box.upper());
  const WriteView x(point);
  for (PetscInt i = 0; i < x.size(); ++i) {
    const double origin = std::clamp(0.0, l[i], u[i]);
    x[i] = origin + part * (x[i] - origin);
  }
  return point;
}

Handle<Vec> scattered(Vec start, const Box& box, int seed, bool keeps_sizes) {
  const auto first = static_cast<std::uint64_t>(seed) * global_size(start) + first_index(start);
  const double reach = 1 + seed % 2, usual_size = std::pow(10.0, -(seed / 4 % 3));
  Handle<Vec> point = copy_of(start);
  const ReadView l(box.lower()), u(box.upper());
  const WriteView x(point);
  for (PetscInt i = 0; i < x.size(); ++i) {
    const double origin = std::clamp(0.0, l[i], u[i]), luck = reach * (2 * noise(first + i) - 1);
    const double size = keeps_sizes ? std::abs(x[i] - origin) : usual_size;
    if (origin == l[i] || origin == u[i])
      x[i] = origin + (origin == l[i] ? size : -size) * std::exp(luck);
    else
      x[i] = (keeps_sizes ? x[i] : origin) + std::max(size, 1.0) * luck;
    if (x[i] < l[i] || x[i] > u[i]) {
      const double room = std::min(u[i] - l[i], size) * std::abs(luck) / reach;
      x[i] = std::clamp(x[i] < l[i] ? l[i] + room : u[i] - room, l[i], u[i]);
    }
  }
  return point;
}

}  // namespace arevi::fallback
