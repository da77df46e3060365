#include "newton/interior_point.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "newton/constants.hpp"
#include "petsc/reduction.hpp"

namespace arevi {
namespace {

using namespace constants;

/// Gives each barrier its part of the shared arrays, and returns their length.
std::size_t lay_out(const Barriers& barriers) {
  std::size_t entries = 0;
  for (const auto& barrier : barriers) {
    barrier->begin_at(entries);
    entries += barrier->entries();
  }
  return entries;
}

}  // namespace

InteriorPoint::InteriorPoint(NewtonState& state)
    : state_(state),
      barriers_(state.barriers()),
      entries_(lay_out(barriers_)),
      pair_{Barrier::Numbers(entries_), Barrier::Numbers(entries_)},
      next_pair_(pair_),
      direction_(new_direction()),
      alternative_(new_direction()),
      mask_(state.scratch().borrow()) {
  late_gap_ = std::pow(late_fall * state.residual().norm, 2);
  check(VecSet(mask_, 1));
  for (const auto& barrier : barriers_) {
    cones_ += sum(state.comm(), barrier->cones());
    to_boundary_ = std::min(to_boundary_, barrier->to_boundary());
    barrier->mask_fixed(mask_);
  }
  const ReadView is_free(mask_);
  is_masked_ = on_any_rank(state.comm(), std::count(is_free.begin(), is_free.end(), 0.0) > 0);
}

InteriorPoint::Direction InteriorPoint::new_direction() {
  return {state_.scratch().borrow(), Barrier::Numbers(entries_), pair_};
}

double InteriorPoint::length_of(const Direction& direction) const {
  return std::min(1.0, to_boundary_ * direction.reach);
}

double InteriorPoint::gap_at(const Barrier::Pair& pair, double length) const {
  double own = 0;
  for (const auto& barrier : barriers_)
    own += barrier->gap(pair, length > 0 ? direction_.change : pair, length);
  return sum(state_.comm(), own);
}

void InteriorPoint::enter(double margin) {
  check(VecCopy(state_.x(), state_.next_x()));
  for (const auto& barrier : barriers_)
    barrier->enter(state_.next_x(), state_.f(), state_.weights(), margin, pair_);
  gap_ = gap_at(pair_, 0);
}

bool InteriorPoint::predict(Vec diagonal, Vec descent, double shift, double residual_squared) {
  shift_ = shift;
  Curvature curvature{diagonal, mask_, {}};
  for (const auto& barrier : barriers_) barrier->linearise(pair_, curvature);
  state_.set_system(curvature, is_masked_);
  descent_ = descent;
  const auto allowance = [&](double share) {
    return interior_forcing * std::sqrt(residual_squared + share * gap_);
  };
  tolerable_ = gap_ < late_gap_ ? allowance(krylov_gap_share) : 0;
  harmless_ =
      allowance(state_.linear().has_complete_factors() ? direct_gap_share : krylov_gap_share);
  return aim(0, nullptr);
}

bool InteriorPoint::aim(double centre, const Barrier::Pair* predictor) {
  for (const auto& barrier : barriers_) barrier->aim(pair_, centre, predictor, direction_.target);
  return solve_for(direction_);
}

bool InteriorPoint::solve_for(Direction& direction) {
  const Scratch::Loan rhs = state_.scratch().borrow_copy(descent_);
  for (const auto& barrier : barriers_) barrier->add_force(pair_, direction.target, rhs);
  if (!state_.linear().solve(rhs, direction.step, harmless_, tolerable_)) return false;
  if (is_mostly_error(direction.step, rhs)) {
    const bool is_solved = state_.linear().solve(rhs, direction.step, second_forcing * harmless_);
    if (!is_solved || is_mostly_error(direction.step, rhs)) return false;
  }
  double fall = 0;
  for (const auto& barrier : barriers_) {
    fall = std::max(fall,
                    barrier->complete(pair_, direction.target, direction.step, direction.change));
    barrier->clear_spares(direction.step);
  }
  direction.reach = 1 / maximum(state_.comm(), fall);
  return true;
}

/// Where J is singular, a harmless residual r leaves an error of r/λ, which would stay in the
/// multipliers for good. It shows, since an exact step d has λ‖d‖² ≤ dᵀrhs.
bool InteriorPoint::is_mostly_error(Vec step, Vec rhs) const {
  const ReadView d(step), r(rhs), x(state_.x()), w(state_.weights());
  double own_steps = 0, own_points = 0, own_work = 0;
#pragma omp simd reduction(+ : own_steps, own_points, own_work)
  for (PetscInt i = 0; i < d.size(); ++i) {
    own_steps += w[i] * d[i] * d[i];
    own_points += w[i] * x[i] * x[i];
    own_work += d[i] * r[i];
  }
  const auto [steps, points, work] = sums(state_.comm(), own_steps, own_points, own_work);
  return steps > suspect_growth * suspect_growth * points && shift_ * steps > 2 * std::abs(work);
}

bool InteriorPoint::correct(double residual_squared) {
  if (gap_ == 0) return true;  // Only rounding is left of it.
  const double predicted_length = std::min(1.0, reach());
  const double fall = gap_at(pair_, predicted_length) / gap_;
  const double least_fall = std::min(0.5, gap_per_residual * residual_squared / gap_);
  const double centre = std::clamp(std::pow(fall, 3), least_fall, 1.0) * gap_ / cones_;

  // Mehrotra's second-order term, unless it does harm.
  if (!aim(centre, &direction_.change)) return false;
  const bool harms = step_length() < predicted_length / 2 || gap_at(pair_, step_length()) > gap_;
  if (harms && !aim(centre, nullptr)) return false;

  // Gondzio's correctors wish for a step half as long again, and must win a tenth of that.
  const int correctors = state_.allows(Heuristic::gondzio) ? most_correctors : 0;
  for (int corrector = 0; corrector < correctors && step_length() < long_step; ++corrector) {
    const double length = step_length(), wish = std::min(1.0, 1.5 * length + 0.1);
    alternative_.target = direction_.target;
    for (const auto& barrier : barriers_) {
      barrier->recentre(pair_, direction_.change, wish, centre / centre_spread,
                        centre * centre_spread, alternative_.target);
    }
    if (!solve_for(alternative_)) return false;
    if (length_of(alternative_) < length + 0.1 * (wish - length)) break;
    std::swap(direction_, alternative_);
  }
  return true;
}

double InteriorPoint::margin_needed() const {
  double margin = 0;
  for (const auto& barrier : barriers_)
    margin = std::max(margin, barrier->margin_for(pair_, direction_.change, state_.weights()));
  return maximum(state_.comm(), margin);
}

double InteriorPoint::try_step(double length, Vec unbalanced) {
  check(VecWAXPY(state_.next_x(), length, direction_.step, state_.x()));
  for (std::size_t k = 0; k < entries_; ++k) {
    next_pair_.s[k] = pair_.s[k] + length * direction_.change.s[k];
    next_pair_.y[k] = pair_.y[k] + length * direction_.change.y[k];
  }
  for (const auto& barrier : barriers_) barrier->place(next_pair_, state_.next_x());
  state_.evaluate_next();
  check(VecCopy(state_.next_f(), unbalanced));
  for (const auto& barrier : barriers_) barrier->subtract_multipliers(next_pair_, unbalanced);
  return next_gap_ = gap_at(next_pair_, 0);
}

void InteriorPoint::accept() {
  std::swap(pair_, next_pair_);
  gap_ = next_gap_;
  state_.move_to_next();
}

bool InteriorPoint::align() {
  if (state_.set().as_box() || !state_.allows(Heuristic::align)) return false;
  for (const auto& barrier : barriers_) barrier->align(pair_, state_.weights());
  gap_ = gap_at(pair_, 0);
  return true;
}

void InteriorPoint::imbalance(Vec unbalanced) const {
  check(VecCopy(state_.f(), unbalanced));
  for (const auto& barrier : barriers_) barrier->subtract_multipliers(pair_, unbalanced);
}

void InteriorPoint::offer_rounded_point() {
  check(VecCopy(state_.x(), state_.next_x()));
  for (const auto& barrier : barriers_) barrier->push_out(pair_, state_.weights(), state_.next_x());
  state_.set().project(state_.next_x());
  state_.offer_next();
  const Scratch::Loan marks = state_.scratch().borrow();
  state_.set().mark_active(state_.next_x(), state_.next_f(), marks);
  const ReadView mark(marks);
  was_rounded_.resize(mark.size());
  double changes = 0;
  for (PetscInt i = 0; i < mark.size(); ++i) {
    changes += was_rounded_[i] != (mark[i] != 0) ? 1 : 0;
    was_rounded_[i] = mark[i] != 0;
  }
  face_changes_ = sum(state_.comm(), changes);
}

}  // namespace arevi
