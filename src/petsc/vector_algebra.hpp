// Reductions of vectors, as expressions.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi {

/// The first index that passes a test which usually none does. A count can be vectorised, so it
/// comes before the search.
template <class Test>
std::optional<PetscInt> find_first(PetscInt size, Test test) {
  double count = 0;
#pragma omp simd reduction(+ : count)
  for (PetscInt i = 0; i < size; ++i) count += test(i) ? 1.0 : 0.0;
  for (PetscInt i = 0; count > 0 && i < size; ++i)
    if (test(i)) return i;
  return std::nullopt;
}

inline double dot(Vec a, Vec b) {
  const ReadView x(a), y(b);
  double own = 0;
#pragma omp simd reduction(+ : own)
  for (PetscInt i = 0; i < x.size(); ++i) own += x[i] * y[i];
  return sum(comm_of(a), own);
}

/// Unlike VecNorm it has no cache, on which ranks could disagree after a user's callback.
inline double norm(Vec v) { return std::sqrt(dot(v, v)); }

/// ‖v‖∞, likewise with no cache. NaN if an entry is.
inline double largest_entry(Vec v) {
  double own = 0, has_nan = 0;
  for (const double entry : ReadView(v)) {
    own = std::max(own, std::abs(entry));
    if (std::isnan(entry)) has_nan = 1;
  }
  const auto all = reduce(comm_of(v), MPI_MAX, own, has_nan);
  return all[1] > 0 ? NAN : all[0];
}

/// ‖a − b‖
inline double distance(Vec a, Vec b) {
  const ReadView x(a), y(b);
  double own = 0;
  for (PetscInt i = 0; i < x.size(); ++i) own += (x[i] - y[i]) * (x[i] - y[i]);
  return std::sqrt(sum(comm_of(a), own));
}

inline bool are_equal(Vec a, Vec b) {
  const ReadView x(a), y(b);
  return !on_any_rank(comm_of(a), !std::equal(x.begin(), x.end(), y.begin()));
}

/// a − b
inline Handle<Vec> difference(Vec a, Vec b) {
  Handle<Vec> result = vector_like(a);
  check(VecWAXPY(result, -1, b, a));
  return result;
}

}  // namespace arevi
