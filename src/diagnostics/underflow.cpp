#include "diagnostics/underflow.hpp"

#include <algorithm>
#include <cmath>

#include "petsc/layout.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

constexpr double tiny = 1e-200;
constexpr double least_growth = 10;  // The exponent of a row must go from a usual size to −745.
constexpr double nearly_all =
    0.95;  // Of the way. A row is tiny, and not zero, over more than that.

}  // namespace

UnderflowGuard::UnderflowGuard(Mapping& target, const Box* box, Counts& counts)
    : ForwardingMapping(target), box_(target.is_affine() ? nullptr : box), counts_(counts) {}

void UnderflowGuard::evaluate(Vec x, Vec f) {
  ForwardingMapping::evaluate(x, f);
  if (!box_) return;
  const bool is_start = !start_;
  if (is_start) {
    if (first_non_finite(f)) return;
    start_ = copy_of(x);
    const ReadView value(f);
    is_watched_.resize(value.size());
    std::transform(value.begin(), value.end(), is_watched_.begin(),
                   [](double v) { return v != 0; });
  }
  if (first_size_ == 0) first_size_ = largest_entry(x);
  if (!is_start && has_underflowed(x, f)) check(VecSet(f, HUGE_VAL));
}

bool UnderflowGuard::has_underflowed(Vec x, Vec f) {
  const auto for_suspects = [&](const auto& visit) {
    const ReadView at(x), value(f), from(start_);
    if (!find_first(value.size(), [&](PetscInt i) { return value[i] == 0; })) return;
    const ReadView l(box_->lower()), u(box_->upper());
    for (PetscInt i = 0; i < at.size(); ++i) {
      if (value[i] != 0 || !is_watched_[i] || at[i] == l[i] || at[i] == u[i]) continue;
      if (std::abs(at[i]) > least_growth * (from[i] != 0 ? std::abs(from[i]) : first_size_))
        visit(i);
    }
  };
  const auto has_suspects = [&] {
    bool found = false;
    for_suspects([&](PetscInt) { found = true; });
    return on_any_rank(comm(), found);
  };
  if (!has_suspects()) return false;
  const Handle<Vec> rows = vector_like(x);
  {
    const WriteView marks(rows);
    for_suspects([&](PetscInt i) { marks[i] = 1; });
  }
  if (least_value(x, nearly_all, rows, true) < tiny) return true;
  if (!has_suspects()) return false;

  // Bisects for the place at which the last of them becomes zero.
  constexpr double shortest = 1e-18;
  for (double alive = 0, dead = nearly_all; alive < nearly_all * dead && dead > shortest;) {
    const double part = (alive + dead) / 2, least = least_value(x, part, rows, false);
    if (least < tiny) return true;
    (std::isinf(least) ? dead : alive) = part;
  }
  const ReadView marks(rows);
  for (PetscInt i = 0; i < marks.size(); ++i)
    if (marks[i] != 0) is_watched_[i] = 0;
  return false;
}

double UnderflowGuard::least_value(Vec x, double part, Vec rows, bool clears) {
  const Handle<Vec> point = copy_of(x), f = vector_like(x);
  check(VecAXPBY(point, 1 - part, part, start_));
  clamp(point, box_->lower(), box_->upper());
  ForwardingMapping::evaluate(point, f);
  ++counts_.function_evaluations;
  double least = HUGE_VAL;
  const ReadView value(f);
  const WriteView marks(rows);
  for (PetscInt i = 0; i < value.size(); ++i) {
    if (marks[i] == 0 || value[i] == 0) continue;
    least = std::min(least, std::abs(value[i]));
    if (clears && !(std::abs(value[i]) < tiny)) marks[i] = is_watched_[i] = 0;
  }
  return minimum(comm(), least);
}

}  // namespace arevi
