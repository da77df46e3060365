#include "sets/convex_set.hpp"

#include <cmath>

#include "petsc/block_matrix.hpp"
#include "petsc/layout.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector_algebra.hpp"
#include "sets/box.hpp"

namespace arevi {

double ConvexSet::natural_residual(Vec x, Vec f) {
  const Handle<Vec> entries = copy_of(f);
  natural_map(x, entries);
  long double squares = 0;
  for (const long double entry : ReadView(entries)) squares += entry * entry;
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &squares, 1, MPI_LONG_DOUBLE, MPI_SUM, comm_of(x)));
  return std::isnan(squares) ? HUGE_VAL : static_cast<double>(std::sqrt(squares));
}

void ConvexSet::natural_map(Vec x, Vec f) {
  const Handle<Vec> moved = vector_like(x);
  check(VecWAXPY(moved, -1, f, x));
  if (first_non_finite(moved)) return check(VecCopy(moved, f));
  const Handle<Vec> projected = copy_of(moved);
  project(projected);
  const ReadView point(x), before(moved), after(projected);
  const WriteView entries(f);
  // Where P does nothing the entry is f itself, which x − (x − f) loses against a large x.
  for (PetscInt i = 0; i < point.size(); ++i)
    if (after[i] != before[i]) entries[i] = point[i] - after[i];
}

void ConvexSet::imbalance(Vec x, Vec f, Vec margins, Vec allowances) {
  const double step = step_for(largest_entry(x), largest_entry(margins), largest_entry(allowances));
  const Handle<Vec> moved = vector_like(x);
  check(VecWAXPY(moved, -step, f, x));
  if (first_non_finite(moved)) return;
  const Handle<Vec> resolved = copy_of(moved);
  resolve(step, resolved);
  const ReadView point(x), before(moved), after(resolved);
  const WriteView v(f);
  for (PetscInt i = 0; i < v.size(); ++i)
    if (after[i] != before[i]) v[i] = (point[i] - after[i]) / step;
}

void ConvexSet::share_largest(Vec v) const {
  PetscReal largest = 0;
  check(VecMax(v, nullptr, &largest));
  check(VecSet(v, largest));
}

void ConvexSet::level(Vec weights) const {
  double logs = 0;
  for (const double weight : ReadView(weights)) logs += std::log(weight);
  const auto count = static_cast<double>(global_size(weights));
  check(VecSet(weights, std::exp(sum(comm_of(weights), logs) / count)));
}

Handle<Mat> ConvexSet::derivative(Vec v) {
  const Box* box = as_box();
  if (!box) throw Error("the projection on this set has no derivative: " + description());
  Triplets entries;
  const ReadView point(v), l(box->lower()), u(box->upper());
  const PetscInt first = first_index(v);
  for (PetscInt i = 0; i < point.size(); ++i)
    entries.add(first + i, first + i, l[i] < point[i] && point[i] < u[i] ? 1 : 0);
  return matrix_of(entries, box->lower(), box->lower());
}

std::optional<StandardForm> ConvexSet::standard_form() const {
  const Box* box = as_box();
  if (!box) return std::nullopt;
  StandardForm form(box->lower());
  check(VecCopy(box->lower(), form.lower));
  check(VecCopy(box->upper(), form.upper));
  return form;
}

}  // namespace arevi
