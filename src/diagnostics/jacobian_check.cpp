#include "diagnostics/jacobian_check.hpp"

#include <algorithm>
#include <cmath>

#include "diagnostics/rounding.hpp"
#include "petsc/layout.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

/// For a step from a point at which the Jacobian has been taken, F's change and the Jacobian's.
struct Changes {
  Handle<Vec> measured, claimed;
};

/// Halves the variables that move, until one is left that causes the miss in this row. Returns
/// it if its column is all zero, while F does depend on it.
std::optional<PetscInt> missing_column(Probe& probe, Mat jacobian, Vec x, Vec direction,
                                       PetscInt row) {
  const Handle<Vec> value = probe.value(x);
  const auto changes_by = [&](PetscInt begin, PetscInt end) {
    const Handle<Vec> part = copy_of(direction);
    PetscInt index = first_index(x);
    for (double& entry : WriteView(part)) {
      entry *= begin <= index && index < end ? 0x1p-9 : 0;
      ++index;
    }
    const Handle<Vec> moved = probe.moved(x, 1, part);
    Changes found{difference(probe.value(moved), value), vector_like(x)};
    check(MatMult(jacobian, difference(moved, x), found.claimed));
    return found;
  };
  const auto miss_by = [&](PetscInt begin, PetscInt end) {
    const Changes changes = changes_by(begin, end);
    const ReadView measured(changes.measured), claimed(changes.claimed);
    const PetscInt i = row - first_index(x);
    return sum(comm_of(x), 0 <= i && i < claimed.size() ? std::abs(measured[i] - claimed[i]) : 0);
  };
  PetscInt begin = 0;
  for (PetscInt end = global_size(x); end - begin > 1;) {
    const PetscInt middle = begin + (end - begin) / 2;
    const double in_first_half = miss_by(begin, middle);
    (in_first_half >= miss_by(middle, end) ? end : begin) = middle;
  }
  const Changes changes = changes_by(begin, begin + 1);
  if (norm(changes.claimed) != 0 || !(norm(changes.measured) > 0)) return std::nullopt;
  return begin;
}

/// Along the segment from a to b, about its midpoint, where a kink is unlikely.
std::vector<Finding> compare_along(Probe& probe, Vec a, Vec b) {
  const Handle<Vec> direction = difference(b, a), middle = probe.moved(a, 0.5, direction);
  const Handle<Vec> value = probe.value(middle);
  if (first_non_finite(value)) return {};
  const Handle<Vec> errors = rounding_error(probe, middle, value);
  const auto slope = [&](double length) {
    Handle<Vec> rise = difference(probe.value(probe.moved(middle, length, direction)), value);
    check(VecScale(rise, 1 / length));
    return rise;
  };
  constexpr double long_step = 0x1p-5, short_step = 0x1p-9;
  const Handle<Vec> ahead = slope(long_step), behind = slope(-long_step), close = slope(short_step);
  const Handle<Vec> product = vector_like(a), mistakes = vector_like(a);
  Mat jacobian = probe.linearise(middle).jacobian;
  // So short a step is bent by rounding and by the projection.
  check(MatMult(jacobian, difference(probe.moved(middle, short_step, direction), middle), product));
  check(VecScale(product, 1 / short_step));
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
  if (rows.empty()) return {};
  std::vector<Finding> findings{
      {Cause::wrong_jacobian,
       text("the Jacobian is wrong: in its worst row it gives a directional derivative of ",
            brief(rows[0].x), ", where differences of F give ", brief(rows[0].f)),
       "the Jacobian is worst in the row of", weightiest(mistakes)}};
  if (const auto column = missing_column(probe, jacobian, middle, direction, rows[0].index)) {
    findings.push_back({Cause::wrong_jacobian,
                        "a column is missing",
                        "its column is zero, but F depends on the variable of",
                        {*column}});
  }
  return findings;
}

}  // namespace

std::vector<Finding> find_wrong_jacobian(Probe& probe, Vec x) {
  if (probe.is_affine()) return {};
  const Handle<Vec> product = vector_like(x);
  check(MatMult(probe.linearise(x).jacobian, vector_like(x, 1), product));
  if (const auto row = first_non_finite(product)) {
    return {{Cause::not_finite,
             "the Jacobian is NaN or infinite at the best point",
             "first in the row of",
             {*row}}};
  }
  // Steps in proportion to x suit any scaling, but leave out the variables that are zero.
  constexpr double reach = 1e-3;
  for (const double absolute : {0.0, reach}) {
    const Handle<Vec> a = probe.shaken(x, reach, absolute), b = probe.shaken(x, reach, absolute);
    if (auto findings = compare_along(probe, a, b); !findings.empty()) return findings;
  }
  return {};
}

}  // namespace arevi
