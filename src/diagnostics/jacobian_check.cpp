#include "diagnostics/jacobian_check.hpp"

#include <algorithm>
#include <cmath>

#include "diagnostics/rounding.hpp"
#include "petsc/layout.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"

namespace arevi {
namespace {

/// Along the segment from a to b, about its midpoint, where a kink is unlikely.
std::optional<Finding> compare_along(Probe& probe, Vec a, Vec b) {
  const Handle<Vec> direction = difference(b, a), middle = probe.moved(a, 0.5, direction);
  const Handle<Vec> value = probe.value(middle);
  if (first_non_finite(value)) return std::nullopt;
  const Handle<Vec> errors = rounding_error(probe, middle, value);
  const auto slope = [&](double length) {
    Handle<Vec> rise = difference(probe.value(probe.moved(middle, length, direction)), value);
    check(VecScale(rise, 1 / length));
    return rise;
  };
  constexpr double long_step = 0x1p-5, short_step = 0x1p-9;
  const Handle<Vec> ahead = slope(long_step), behind = slope(-long_step), close = slope(short_step);
  const Handle<Vec> product = vector_like(a), mistakes = vector_like(a);
  check(MatMult(probe.linearise(middle).jacobian, direction, product));
  {
    const ReadView forward(ahead), backward(behind), measured(close), claimed(product);
    const ReadView error(errors), f(value);
    const WriteView mistake(mistakes);
    for (PetscInt i = 0; i < mistake.size(); ++i) {
      const double doubt = std::abs(forward[i] - measured[i]) +
                           std::abs(backward[i] - measured[i]) +
                           (error[i] + 1e-12 * std::abs(f[i])) / short_step;
      const double miss = std::abs(claimed[i] - measured[i]);
      const double relative = miss / std::max(std::abs(claimed[i]), std::abs(measured[i]));
      // Where F has not changed at all, it may only have been too coarse to.
      const bool responds = measured[i] != 0 || std::abs(claimed[i]) * short_step > 1e-9;
      if (responds && miss > 10 * doubt && relative > 1e-2) mistake[i] = relative;
    }
  }
  const std::vector<Component> rows = worst_components(product, close, mistakes);
  if (rows.empty()) return std::nullopt;
  return Finding{
      Reason::wrong_jacobian,
      text("the Jacobian is wrong: in its worst row it gives a directional derivative of ",
           brief(rows[0].x), ", where differences of F give ", brief(rows[0].f)),
      "the Jacobian is worst in the row of", weightiest(mistakes)};
}

}  // namespace

std::optional<Finding> find_wrong_jacobian(Probe& probe, Vec x) {
  if (probe.is_affine()) return std::nullopt;
  const Handle<Vec> product = vector_like(x);
  check(MatMult(probe.linearise(x).jacobian, vector_like(x, 1), product));
  if (const auto row = first_non_finite(product)) {
    return Finding{Reason::function_not_finite,
                   "the Jacobian is NaN or infinite at the best point",
                   "first in the row of",
                   {*row}};
  }
  // Steps in proportion to x suit any scaling, but leave out the variables that are zero.
  constexpr double reach = 1e-3;
  for (const double absolute : {0.0, reach}) {
    const Handle<Vec> a = probe.shaken(x, reach, absolute), b = probe.shaken(x, reach, absolute);
    if (auto finding = compare_along(probe, a, b)) return finding;
  }
  return std::nullopt;
}

}  // namespace arevi
