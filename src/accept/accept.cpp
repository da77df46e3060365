// This is the backward error of Oettli and Prager. It is taken down to rounding error, because any
// greater share of the terms depends on where the origin lies.
#include "accept/accept.hpp"

#include <algorithm>
#include <cfloat>

#include "accept/rows.hpp"
#include "petsc/layout.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi::accept {
namespace {

Assessment assess_rows(Rows rows) {
  const Handle<Vec> without_margins = Handle<Vec>::share(rows.imbalances);
  if (!rows.hold()) widen_in_blocks(rows);
  if (!rows.hold() && rows.terms.entries()) borrow_from_neighbours(rows);
  if (!rows.hold() && !rows.set.as_box()) widen_on_cones(rows);
  if (rows.hold() && !rows.function.is_affine() && rows.terms.entries()) confirm_slopes(rows);
  if (!rows.hold() && !rows.function.is_affine()) allow_for_noise(rows);

  Assessment found;
  if (rows.hold()) found.drift = find_drift(rows);
  const bool is_refused = found.drift || (rows.hold() && misses_add_up(rows));
  found.is_right = rows.hold() && !is_refused;
  if (!is_refused) found.row_error = rows.row_error <= rounding ? 0 : rows.row_error;
  found.is_exact =
      found.is_right && largest_entry(rows.ratios(without_margins, rows.allowances)) <= 1;
  found.imbalances = std::move(rows.imbalances);
  found.allowances = std::move(rows.allowances);
  found.excesses = std::move(rows.excesses);
  found.entries = Handle<Mat>::share(rows.terms.entries());
  return found;
}

}  // namespace

Assessment assess(Mapping& function, ConvexSet& set, Vec x, Vec f, Tolerance tolerance) {
  const std::optional<ConvexSet::Original> original = set.original(x);
  if (!original) return assess_rows({function, set, x, f, tolerance});
  const Handle<Vec> value = vector_like(x);
  original->function.evaluate(original->x, value);
  Assessment found =
      assess_rows({original->function, original->set, original->x, value, tolerance});
  found.entries.reset();  // They are not those of F.
  return found;
}

Rows::Rows(Mapping& mapping, ConvexSet& domain, Vec point, Vec value, Tolerance forgiven)
    : function(mapping),
      set(domain),
      x(point),
      f(value),
      tolerance(forgiven),
      share(std::max(rounding, forgiven.of_terms)),
      terms(mapping, domain, point, value),
      own_sizes(terms.magnitudes(x)),
      sizes(vector_like(x)),
      margins(vector_like(x)),
      allowances(vector_like(x)) {
  {
    std::optional<SparseRows> entries;
    if (terms.entries()) entries.emplace(terms.entries());
    const ReadView values(f);
    const WriteView own(own_sizes), size(sizes), allowed(allowances);
    for (PetscInt i = 0; i < own.size(); ++i) {
      own[i] += std::abs(values[i]);
      // Each addition in a long row has a rounding error of its own.
      const double additions = entries ? static_cast<double>(entries->length(i)) : 0;
      size[i] = own[i] * std::max(1.0, additions * DBL_EPSILON / 4 / rounding);
      allowed[i] = std::max(share * own[i], rounding * size[i]);
    }
  }
  compare();
}

void Rows::widen(const std::vector<double>& extents, const std::vector<double>& least_margins) {
  const Handle<Vec> stand_ins = vector_like(x);
  {
    const ReadView point(x);
    const WriteView extent(stand_ins), margin(margins);
    for (PetscInt j = 0; j < point.size(); ++j) {
      extent[j] = std::max(extents[j], std::abs(point[j]));
      margin[j] = std::max(least_margins[j], share * std::abs(point[j]));
    }
  }
  check(VecPointwiseMax(sizes, sizes, terms.magnitudes(stand_ins)));
  check(VecPointwiseMax(allowances, allowances, terms.magnitudes(margins)));
  compare();
}

void Rows::compare() {
  const Handle<Vec> shared = copy_of(allowances);
  set.share_largest(shared);
  imbalances = copy_of(f);
  set.imbalance(x, imbalances, margins, shared);
  excesses = ratios(imbalances, allowances);
  greatest_excess = largest_entry(excesses);
  row_error = std::min(largest_entry(ratios(imbalances, sizes)), 1.0);
}

Handle<Vec> Rows::ratios(Vec v, Vec of_rows) const {
  Handle<Vec> result = copy_of(of_rows);
  set.share_largest(result);
  const ReadView imbalance(v), value(f), own(of_rows);
  const WriteView ratio(result);
  for (PetscInt i = 0; i < own.size(); ++i) {
    const double size = imbalance[i] == value[i] ? own[i] : ratio[i];
    const bool is_finite = std::isfinite(imbalance[i]) && std::isfinite(value[i] + size);
    ratio[i] = !is_finite ? HUGE_VAL : imbalance[i] == 0 ? 0 : std::abs(imbalance[i]) / size;
  }
  return result;
}

std::vector<char> Rows::equations() const {
  const ReadView v(imbalances), value(f), allowed(allowances);
  std::vector<char> is_equation(v.size());
  for (PetscInt i = 0; i < v.size(); ++i)
    is_equation[i] = v[i] != 0 || std::abs(value[i]) <= allowed[i];
  return is_equation;
}

}  // namespace arevi::accept
