// Where there is no solution, x drifts off until its terms excuse any imbalance. A row's load is
// its value at P(0). It may be lost among the row's errors only if something else in the row's
// cluster accounts for the size of x: an equation whose load is not lost, or a boundary.
#include <algorithm>
#include <cfloat>

#include "accept/clusters.hpp"
#include "accept/rows.hpp"
#include "petsc/errors.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi::accept {

Handle<Vec> find_drift(const Rows& rows) {
  const double most_of_load = std::max(1e-5, 10 * rows.share);
  const Handle<Vec> origin = vector_like(rows.x), travel = vector_like(rows.x);
  rows.set.project(origin);
  check(VecWAXPY(travel, -1, origin, rows.x));
  const auto value_at_origin = [&] {
    Handle<Vec> value = vector_like(rows.x);
    rows.function.evaluate(origin, value);
    return value;
  };
  // A linearisation shows the loads that are large, but cannot tell a lost one from none.
  Handle<Vec> loads = rows.function.is_affine() ? value_at_origin() : Handle<Vec>();

  // Both are shares of the row's terms.
  std::vector<double> errors(local_size(rows.x)), shares(errors.size());
  {
    const Handle<Vec> sizes = rows.terms.magnitudes(travel);
    const Handle<Vec> shown = loads ? Handle<Vec>::share(loads) : rows.terms.linearised_at(origin);
    const std::vector<char> is_equation = rows.equations();
    const ReadView v(rows.imbalances), own(rows.own_sizes), load(shown), size(sizes);
    for (PetscInt i = 0; i < v.size(); ++i) {
      if (!is_equation[i] || size[i] == 0 || own[i] == 0) continue;
      errors[i] = std::clamp(std::abs(v[i]) / own[i], DBL_EPSILON, rows.share);
      shares[i] = std::isfinite(load[i]) ? std::abs(load[i]) / size[i] : 1;
    }
  }
  std::vector<double> is_lost(errors.size());
  const auto has_lost_loads = [&] {
    const ReadView load(loads ? loads.get() : rows.x);
    for (PetscInt i = 0; i < load.size(); ++i)
      is_lost[i] = errors[i] > most_of_load * shares[i] && (!loads || std::isnormal(load[i]));
    return on_any_rank(comm_of(rows.x), std::count(is_lost.begin(), is_lost.end(), 1.0) > 0);
  };
  if (!has_lost_loads()) return {};

  Handle<Vec> drift = vector_like(rows.x);
  rows.set.mark_active(rows.x, rows.f, drift);
  check(VecAbs(drift));
  const Clusters clusters(rows.terms.entries(), travel, std::vector<char>(errors.size(), true));
  const std::vector<double> of_variables = clusters.greatest(shares, drift);
  shares = clusters.of_rows(of_variables, std::move(shares));
  if (!has_lost_loads()) return {};
  if (!loads) loads = attempt(value_at_origin);
  if (!loads || !has_lost_loads()) return {};

  const std::vector<double> has_drifted = clusters.greatest(is_lost);
  const WriteView share(drift);
  for (PetscInt j = 0; j < share.size(); ++j) share[j] = has_drifted[j] > 0 ? of_variables[j] : 1;
  return drift;
}

}  // namespace arevi::accept
