#include "sets/box.hpp"

#include <cmath>
#include <limits>
#include <optional>

#include "petsc/errors.hpp"
#include "petsc/layout.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"
#include "petsc/wide.hpp"

namespace arevi {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// A copy of the bounds, with `missing` wherever there is none.
Handle<Vec> normalised(Vec x, Vec bounds, double missing, const std::string& name) {
  Handle<Vec> copy = vector_like(x);
  if (bounds) {
    require_same_layout(x, bounds, name);
    check(VecCopy(bounds, copy));
  }
  std::optional<PetscInt> first_nan, first_unmet;
  {
    const WriteView entries(copy);
    first_nan = find_first(entries.size(), [&](PetscInt i) { return std::isnan(entries[i]); });
    const double side = std::copysign(1, missing);
    first_unmet = find_first(entries.size(),
                             [&](PetscInt i) { return side * entries[i] <= -infinite_bound; });
    const double least_missing = bounds ? infinite_bound : 0;
    for (double& entry : entries) entry = std::abs(entry) >= least_missing ? missing : entry;
  }
  if (!on_any_rank(comm_of(x), first_nan || first_unmet)) return copy;
  if (const auto i = lowest_index(x, first_nan)) throw error_at(text(name, " is NaN at"), *i);
  throw error_at(name + " has a size of 1e20 or more, and so cannot be met, at",
                 lowest_index(x, first_unmet).value_or(0));
}

/// NaN if x or f is not finite. Through views, the compiler would load the entries one by one.
AREVI_WIDE double natural_squares(PetscInt size, const double* x, const double* f, const double* l,
                                  const double* u) {
  double squares = 0;
#pragma omp simd reduction(+ : squares)
  for (PetscInt i = 0; i < size; ++i) {
    const double entry = natural_entry(x[i], f[i], l[i], u[i]) + 0 * (x[i] + f[i]);
    squares += entry * entry;
  }
  return squares;
}

}  // namespace

void clamp(Vec x, Vec lower, Vec upper) {
  const ReadView l(lower), u(upper);
  const WriteView point(x);
  for (PetscInt i = 0; i < point.size(); ++i) point[i] = std::max(std::min(point[i], u[i]), l[i]);
}

Box::Box(Vec x, Vec lower, Vec upper)
    : lower_(normalised(x, lower, -infinity, "the lower bound")),
      upper_(normalised(x, upper, infinity, "the upper bound")) {
  const ReadView l(lower_), u(upper_);
  const auto crossed = find_first(l.size(), [&](PetscInt i) { return l[i] > u[i]; });
  for (PetscInt i = 0; i < l.size() && !bounded_; ++i)
    bounded_ = std::isfinite(l[i]) || std::isfinite(u[i]);
  if (const auto i = lowest_index(x, crossed))
    throw error_at("the box is empty: the lower bound exceeds the upper bound at", *i);
  bounded_ = on_any_rank(comm_of(x), bounded_);
}

bool Box::is_origin(Vec x) const {
  const ReadView point(x), l(lower_), u(upper_);
  PetscInt i = 0;
  while (i < point.size() && point[i] == std::clamp(0.0, l[i], u[i])) ++i;
  return !on_any_rank(comm_of(x), i < point.size());
}

std::vector<char> Box::mark_bounded() const {
  const ReadView l(lower_), u(upper_);
  std::vector<char> marks(l.size());
  std::transform(l.begin(), l.end(), u.begin(), marks.begin(),
                 [](double low, double high) { return low > -infinity || high < infinity; });
  return marks;
}

void Box::project(Vec x) {
  if (bounded_) clamp(x, lower_, upper_);
}

double Box::natural_residual(Vec x, Vec f) {
  const ReadView point(x), value(f), l(lower_), u(upper_);
  const double plain = sum(
      comm_of(x), natural_squares(l.size(), point.begin(), value.begin(), l.begin(), u.begin()));
  if (1e-200 < plain && plain < infinity) return std::sqrt(plain);
  // The extended range of long double keeps the squares from overflowing or vanishing.
  long double squares = 0;
  for (PetscInt i = 0; i < point.size(); ++i) {
    const bool finite = std::isfinite(point[i]) && std::isfinite(value[i]);
    const long double entry = finite ? natural_entry(point[i], value[i], l[i], u[i]) : infinity;
    squares += entry * entry;
  }
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &squares, 1, MPI_LONG_DOUBLE, MPI_SUM, comm_of(x)));
  return static_cast<double>(std::sqrt(squares));
}

void Box::natural_map(Vec x, Vec f) {
  const ReadView point(x), l(lower_), u(upper_);
  const WriteView r(f);
  for (PetscInt i = 0; i < r.size(); ++i)
    if (std::isfinite(r[i])) r[i] = natural_entry(point[i], r[i], l[i], u[i]);
}

void Box::imbalance(Vec x, Vec f, Vec margins, Vec /*allowances*/) {
  const ReadView point(x), l(lower_), u(upper_), margin(margins);
  const WriteView v(f);
  for (PetscInt i = 0; i < v.size(); ++i) {
    const double above = point[i] - l[i], below = u[i] - point[i];
    const double taken = (v[i] > 0 ? above : below) <= margin[i] ? 0 : v[i];
    v[i] = std::min(above, below) < -margin[i] ? HUGE_VAL : taken;
  }
}

void Box::mark_active(Vec x, Vec f, Vec marks) const {
  const ReadView point(x), value(f), l(lower_), u(upper_);
  const WriteView mark(marks);
  for (PetscInt i = 0; i < mark.size(); ++i) {
    const bool is_low = point[i] == l[i], is_high = point[i] == u[i];
    mark[i] = is_low && !(is_high && value[i] < 0) ? -1 : is_high ? 1 : 0;
  }
}

Barriers Box::barriers() const {
  Barriers families;
  families.push_back(barrier_of(*this));
  return families;
}

std::string Box::description() const { return bounded_ ? "box" : "whole space"; }

}  // namespace arevi
