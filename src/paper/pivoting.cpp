#include "paper/pivoting.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "petsc/layout.hpp"
#include "petsc/noise.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {

PivotingSolver::PivotingSolver(Model& model, const Box& box, LinearSolver& linear, double tolerance)
    : model_(model),
      box_(box),
      linear_(linear),
      tolerance_(tolerance),
      point_(vector_like(box.lower())),
      imbalance_(vector_like(point_)),
      step_(vector_like(point_)),
      diagonal_(vector_like(point_)),
      mask_(vector_like(point_)) {}

void PivotingSolver::begin_at(Vec anchor, Vec value) {
  if (!has_jacobian_ || !model_.jacobian_outlasts_anchor()) {
    linear_.set_jacobian(model_.linearise(anchor));
    factored_shift_ = 0;
  }
  accuracy_ = Accuracy(tolerance_, linear_.jacobian(), anchor, value);
  check(VecCopy(anchor, point_));
  if (std::exchange(has_jacobian_, true)) return;  // The last places are the best guess.

  const ReadView x(anchor), f(value), l(box_.lower()), u(box_.upper());
  places_.assign(x.size(), Place::free);
  for (PetscInt i = 0; i < x.size(); ++i) {
    if (x[i] == u[i] && f[i] < 0) places_[i] = Place::upper;
    if ((x[i] == l[i] && f[i] > 0) || l[i] == u[i]) places_[i] = Place::lower;
  }
}

bool PivotingSolver::solve(Vec anchor, double shift, HalfPoint& z) {
  constexpr int block_tries = 10;
  const auto most_rounds =
      std::min<std::int64_t>(100 + 10 * std::int64_t{global_size(anchor)}, 5000);
  double fewest = HUGE_VAL, last_error = HUGE_VAL;
  for (int round = 0, tries_left = block_tries; round < most_rounds; ++round) {
    if (!solve_free_variables(anchor, shift)) break;
    round_into_box(anchor, shift, z);
    const double error = z.error_with(z.model_value, anchor, shift);
    const double length = distance(z.point, anchor);
    if (accuracy_.is_met(error, shift, length)) return true;

    const std::vector<Place> better = better_places();
    double wrong = 0;
    for (std::size_t i = 0; i < better.size(); ++i) wrong += better[i] != places_[i] ? 1 : 0;
    wrong = sum(model_.comm(), wrong);
    tries_left = wrong < fewest && tries_left > 0 ? block_tries : tries_left - 1;
    fewest = std::min(fewest, wrong);
    // With all in place, another round refines an inexact solve, for as long as that pays.
    const bool is_stuck = wrong == 0 && !(error < last_error / 2);
    if (is_stuck && accuracy_.is_tolerable(error, shift, length)) return true;
    if (is_stuck) break;
    last_error = wrong == 0 ? error : HUGE_VAL;
    if (wrong == 0) {
      tries_left = block_tries;
      continue;
    }
    factored_shift_ = 0;
    if (tries_left > 0) places_ = better;
    if (tries_left == 0) begin_path(better);
    if (tries_left < 0) follow_path(better);
  }
  factored_shift_ = 0;
  check(VecCopy(anchor, point_));
  return false;
}

bool PivotingSolver::solve_free_variables(Vec anchor, double shift) {
  const bool refactors = factored_shift_ != shift;
  if (box_.is_bounded()) {
    const ReadView l(box_.lower()), u(box_.upper());
    const WriteView x(point_), mask(mask_);
    for (PetscInt i = 0; i < x.size(); ++i) {
      if (places_[i] != Place::free) x[i] = places_[i] == Place::lower ? l[i] : u[i];
      mask[i] = places_[i] == Place::free ? 1 : 0;
    }
  }
  find_imbalance(anchor, shift);
  if (first_non_finite(imbalance_)) return false;
  if (refactors) {
    check(VecSet(diagonal_, shift));
    linear_.set_shift(diagonal_, box_.is_bounded() ? mask_.get() : nullptr);
    factored_shift_ = shift;
  }
  if (!linear_.solve(imbalance_, step_)) return false;
  check(VecAXPY(point_, -1, step_));
  if (box_.is_bounded()) find_imbalance(anchor, shift);
  return true;
}

void PivotingSolver::find_imbalance(Vec anchor, double shift) {
  model_.evaluate(point_, imbalance_);
  check(VecWAXPY(step_, -1, anchor, point_));
  check(VecAXPY(imbalance_, shift, step_));
}

/// z is the nearest point of the box, with the normal that best balances the subproblem there.
void PivotingSolver::round_into_box(Vec anchor, double shift, HalfPoint& z) {
  check(VecCopy(point_, z.point));
  clamp(z.point, box_.lower(), box_.upper());
  model_.evaluate(z.point, z.model_value);
  const ReadView x(z.point), f(z.model_value), c(anchor), l(box_.lower()), u(box_.upper());
  const WriteView normal(z.normal);
  for (PetscInt i = 0; i < x.size(); ++i) {
    normal[i] = std::clamp(-f[i] - shift * (x[i] - c[i]), x[i] == l[i] ? -HUGE_VAL : 0,
                           x[i] == u[i] ? HUGE_VAL : 0);
  }
}

std::vector<PivotingSolver::Place> PivotingSolver::better_places() const {
  const ReadView x(point_), g(imbalance_), l(box_.lower()), u(box_.upper());
  std::vector<Place> better = places_;
  for (PetscInt i = 0; i < x.size(); ++i) {
    const bool is_pulled_off = places_[i] == Place::lower ? g[i] < 0 : g[i] > 0;
    if (places_[i] != Place::free && is_pulled_off && l[i] < u[i]) better[i] = Place::free;
    if (x[i] < l[i]) better[i] = Place::lower;
    if (x[i] > u[i]) better[i] = Place::upper;
  }
  return better;
}

/// Holds what is held or lies outside, with multipliers that are uneven enough to avoid ties.
void PivotingSolver::begin_path(const std::vector<Place>& better) {
  const double scale = norm(imbalance_) + accuracy_.gain() * norm(step_);
  const ReadView x(point_);
  const PetscInt first = first_index(point_);
  path_.resize(places_.size());
  for (PetscInt i = 0; i < x.size(); ++i) {
    if (places_[i] == Place::free) places_[i] = better[i];
    const double multiplier = scale * (1 + noise(first + i));
    path_[i] = places_[i] == Place::free    ? x[i]
               : places_[i] == Place::lower ? multiplier
                                            : -multiplier;
  }
}

/// Moves towards the last solve's point and multipliers, as far as the first change of place.
void PivotingSolver::follow_path(const std::vector<Place>& better) {
  const ReadView x(point_), g(imbalance_), l(box_.lower()), u(box_.upper());
  const auto goal = [&](PetscInt i) { return places_[i] == Place::free ? x[i] : g[i]; };
  const auto value_in = [&](Place place, PetscInt i) {
    return place == Place::free ? 0 : place == Place::lower ? l[i] : u[i];
  };
  double own_length = HUGE_VAL;
  PetscInt own = 0;
  for (PetscInt i = 0; i < x.size(); ++i) {
    if (better[i] == places_[i]) continue;
    const double length = std::max(0.0, (value_in(better[i], i) - path_[i]) / (goal(i) - path_[i]));
    if (length >= own_length) continue;
    own_length = length;
    own = i;
  }
  const double length = minimum(model_.comm(), own_length);
  const bool is_nearest = own_length == length;
  const auto first = lowest_index(point_, is_nearest ? std::optional(own) : std::nullopt);
  for (PetscInt i = 0; i < x.size(); ++i) path_[i] += std::min(length, 1.0) * (goal(i) - path_[i]);
  if (!is_nearest || first != first_index(point_) + own) return;
  path_[own] = value_in(places_[own], own);  // The bound that it leaves, or a multiplier of zero.
  places_[own] = better[own];
}

/// d′ = −(J + λI)⁻¹d, so the decay is λ·dᵀ(J + λI)⁻¹d / ‖d‖²: one more solve, and no transpose.
std::optional<double> PivotingSolver::decay(Vec anchor, const HalfPoint& z) {
  check(VecWAXPY(imbalance_, -1, anchor, z.point));
  if (!linear_.solve(imbalance_, step_)) return std::nullopt;
  return factored_shift_ * dot(imbalance_, step_) / dot(imbalance_, imbalance_);
}

std::string PivotingSolver::description() const {
  return box_.is_bounded() ? "an active-set method" : "shifted linear systems";
}

}  // namespace arevi
