#include "diagnostics/probe.hpp"

#include <cmath>

#include "petsc/noise.hpp"
#include "sets/box.hpp"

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
  const Box* box = set_.as_box();
  if (!box)
    return std::isfinite(set_.natural_residual(x, f)) ? difference(x, moved(x, -1, f)) : copy_of(f);

  Handle<Vec> entries = copy_of(f);
  const ReadView point(x), l(box->lower()), u(box->upper());
  const WriteView r(entries);
  for (PetscInt i = 0; i < r.size(); ++i)
    if (std::isfinite(r[i])) r[i] = natural_entry(point[i], r[i], l[i], u[i]);
  return entries;
}

Handle<Vec> difference(Vec a, Vec b) {
  Handle<Vec> result = copy_of(a);
  check(VecAXPY(result, -1, b));
  return result;
}

}  // namespace arevi
