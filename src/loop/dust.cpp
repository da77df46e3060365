#include "loop/dust.hpp"

#include <algorithm>

#include "accept/accept.hpp"
#include "accept/clusters.hpp"
#include "accept/terms.hpp"
#include "loop/balance.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {

bool clear_dust(Mat entries, ConvexSet& set, Vec x, Vec f, Vec allowances) {
  constexpr double gross_error = 1e-7, clear_load = 1e-6;  // Of a row's terms.
  constexpr double short_step = 0.1;                       // Of x. A longer one may be meant for 0.
  constexpr double dusty = 1, loaded = 2;
  const Balance balance(entries, set, x, f);
  const Handle<Vec> before = copy_of(x);
  const SparseRows rows(entries);
  const std::vector<double> point = rows.with_ghosts(x);
  std::vector<char> is_equation(rows.size()), is_pressed(rows.size());
  std::vector<double> marks(rows.size());
  {
    const ReadView v(balance.imbalances), size(balance.terms), value(f), allowed(allowances);
    const WriteView own(x);
    for (PetscInt i = 0; i < rows.size(); ++i) {
      is_equation[i] = v[i] != 0 || std::abs(value[i]) <= gross_error * size[i];
      double load = value[i], diagonal = 0, coupling = 0;
      rows.for_each(i, [&](PetscInt j, double entry) {
        load -= entry * point[j];
        if (j == i)
          diagonal = entry;
        else
          coupling += std::abs(entry);
      });
      // A Jacobian by differences has noise in place of zeros.
      const bool is_alone = coupling < accept::rounding * diagonal;
      const bool is_wrong = std::abs(v[i]) > std::max(allowed[i], accept::rounding * size[i]);
      const bool is_loaded = std::abs(load) > clear_load * size[i];
      if (is_wrong && is_alone && std::abs(value[i]) < short_step * diagonal * std::abs(own[i])) {
        own[i] -= value[i] / diagonal;
        marks[i] = loaded;
      } else if (is_wrong &&
                 std::abs(diagonal * own[i] - value[i]) < clear_load * std::abs(value[i])) {
        own[i] = 0;  // F is in proportion to this variable, as in y·x.
      } else if (is_wrong && std::abs(v[i]) > gross_error * size[i]) {
        marks[i] = dusty;
        is_pressed[i] = is_loaded;  // Its own variable may lie just off a bound of zero.
      } else if (is_loaded && std::abs(v[i]) <= gross_error * size[i]) {
        marks[i] = loaded;
      }
    }
  }
  if (on_any_rank(rows.comm(), std::count(marks.begin(), marks.end(), dusty) > 0)) {
    marks = accept::Clusters(entries, before, is_equation).greatest(marks);
    const WriteView own(x);
    for (PetscInt i = 0; i < rows.size(); ++i)
      if (marks[i] == dusty || (is_pressed[i] && marks[i] != loaded)) own[i] = 0;
  }
  return !are_equal(x, before);
}

bool clear_unnoticed(Mat entries, ConvexSet& set, Vec x, Vec f, Vec allowances) {
  constexpr double in_wrong_row = 1, noticed = 2;
  const Balance balance(entries, set, x, f);
  const Handle<Vec> before = copy_of(x);
  const SparseRows rows(entries);
  const std::vector<double> point = rows.with_ghosts(x);
  std::vector<double> marks(point.size()), is_lost(point.size());
  {
    const ReadView v(balance.imbalances), size(balance.terms), allowed(allowances);
    for (PetscInt i = 0; i < rows.size(); ++i) {
      const double error = accept::rounding * size[i];
      const bool is_wrong = std::abs(v[i]) > std::max(allowed[i], error);
      rows.for_each(i, [&](PetscInt j, double entry) {
        if (std::abs(entry * point[j]) > error)
          marks[j] = std::max(marks[j], is_wrong ? in_wrong_row : noticed);
        else if (entry != 0)
          is_lost[j] = 1;
      });
    }
    rows.raise_to_ghosts(marks);
    rows.raise_to_ghosts(is_lost);
    const WriteView own(x);
    for (PetscInt j = 0; j < rows.size(); ++j)
      if (marks[j] == in_wrong_row && is_lost[j] != 0) own[j] = 0;
  }
  return !are_equal(x, before);
}

bool lower_idle_heads(Mat entries, ConvexSet& set, Vec x, Vec f, Vec /*allowances*/) {
  const Handle<Vec> terms = accept::magnitudes(entries, vector_like(x, 1)),
                    tails = vector_like(x, HUGE_VAL);
  set.measure_cones(x, tails);
  const ReadView size(terms), value(f), tail(tails);
  const WriteView own(x);
  bool has_changed = false;
  for (PetscInt i = 0; i < own.size(); ++i) {
    if (size[i] != 0 || value[i] != 0 || own[i] <= 1e3 * tail[i]) continue;
    own[i] = 2 * tail[i];
    has_changed = true;
  }
  return on_any_rank(comm_of(x), has_changed);
}

}  // namespace arevi
