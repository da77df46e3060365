#include "diagnostics/probe.hpp"

#include <cmath>

#include "petsc/noise.hpp"
#include "petsc/vector.hpp"

namespace arevi {

Handle<Vec> Probe::value(Vec x) {
  Handle<Vec> f = vector_like(x);
  ++counts_.function_evaluations;
  function_.evaluate(x, f);
  return f;
}

Linearisation Probe::linearise(Vec x) {
  linearised_at_ = copy_of(x);
  ++counts_.jacobian_evaluations;
  return function_.linearise(linearised_at_);
}

Handle<Vec> Probe::moved(Vec x, double length, Vec direction) const {
  Handle<Vec> point = copy_of(x);
  check(VecAXPY(point, length, direction));
  set_.project(point);
  return point;
}

Handle<Vec> Probe::shaken(Vec x, double relative, double absolute) {
  Handle<Vec> point = copy_of(x);
  std::uint64_t draw = (++shakes_ << 40U) + static_cast<std::uint64_t>(first_index(x));
  for (double& entry : WriteView(point))
    entry += (2 * noise(draw++) - 1) * (relative * std::abs(entry) + absolute);
  set_.project(point);
  return point;
}

Handle<Vec> Probe::residual(Vec x, Vec f) const {
  Handle<Vec> entries = copy_of(f);
  set_.natural_map(x, entries);
  return entries;
}

}  // namespace arevi
