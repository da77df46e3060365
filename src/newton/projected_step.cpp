#include "newton/projected_step.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "newton/constants.hpp"
#include "operators/matrix_algebra.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {

using namespace constants;

ProjectedStep::ProjectedStep(NewtonState& state)
    : state_(state),
      target_(state.scratch().borrow()),
      rhs_(state.scratch().borrow()),
      mask_(state.scratch().borrow()) {
  check(VecSet(mask_, 0));
}

Step ProjectedStep::take(Vec anchor, double shift, Search kind, bool has_guess) {
  const bool is_anchored = anchor != nullptr;
  anchor_ = is_anchored ? anchor : state_.x();
  shift_ = shift;
  Step step;
  step.merit = step.merit_before = state_.residual().norm;
  const double residual = is_anchored ? subresidual(state_.x(), state_.f()) : step.merit;
  if (!has_guess) check(VecCopy(state_.x(), target_));
  if (has_guess)
    shifted_value(target_, rhs_, rhs_);
  else if (kind == Search::any)  // The face is that of F, whatever the anchor.
    check(VecCopy(state_.f(), rhs_));
  else
    shifted_value(state_.x(), state_.f(), rhs_);
  // Whether rhs_ includes λW(x − c). With no anchor c = x, so that term is zero.
  const bool rhs_is_shifted = has_guess || kind != Search::any || !is_anchored;

  const bool is_solved =
      state_.barriers().empty() ? solve_by_derivative() : solve_on_face(residual, rhs_is_shifted);
  step.damping = is_solved ? search(kind, residual) : 0;
  step.has_stiffened = state_.conclude_search(step.damping < spoilt_damping, last_fall_);
  if (is_solved) step.outcome = step.damping > 0 ? Step::Outcome::moved : Step::Outcome::no_descent;
  if (step.damping > 0) {
    if (step.damping < 1) step.needed_shift = state_.shift_for_next(residual);
    state_.move_to_next();
    step.merit = state_.residual().norm;
    if (is_anchored) measure_error(step);
  }
  ++steps_;
  was_whole_ = step.damping == 1;
  last_fall_ = step.merit / step.merit_before;
  return step;
}

bool ProjectedStep::guess_last_target() {
  if (!was_whole_) return false;
  check(VecWAXPY(state_.next_x(), -1, state_.x(), target_));
  check(MatMultAdd(state_.jacobian(), state_.next_x(), state_.f(), rhs_));
  return true;
}

/// g ← f + λW(x − c)
void ProjectedStep::shifted_value(Vec x, Vec f, Vec g) const {
  const ReadView point(x), w(state_.weights()), c(anchor_);
  if (g != f) check(VecCopy(f, g));
  const WriteView value(g);
  for (PetscInt i = 0; i < w.size(); ++i) value[i] += shift_ * w[i] * (point[i] - c[i]);
}

/// g ← G's linearisation at the state's point, taken at x.
void ProjectedStep::linearised_value(Vec x, Vec g) {
  check(VecWAXPY(state_.next_x(), -1, state_.x(), x));
  check(MatMultAdd(state_.jacobian(), state_.next_x(), state_.f(), g));
  shifted_value(x, g, g);
}

/// The natural residual of the subproblem.
double ProjectedStep::subresidual(Vec x, Vec f) {
  const Scratch::Loan g = state_.scratch().borrow();
  shifted_value(x, f, g);
  check(VecScale(g, 1 / (1 + shift_)));
  return (1 + shift_) * state_.residual(x, g).norm;
}

/// Both solves take G at the target in rhs_, and leave Newton's point in the target.
bool ProjectedStep::solve_on_face(double residual, bool rhs_is_shifted) {
  Scratch::Loan mask = state_.scratch().borrow();
  const Scratch::Loan work = state_.scratch().borrow();
  check(VecSet(mask, 1));
  check(VecWAXPY(work, shift_, state_.weights(), state_.secant_shift()));
  Curvature curvature{work, mask, {}};
  check(VecCopy(target_, state_.next_x()));
  for (const auto& barrier : state_.barriers())
    barrier->move_to_face(target_, rhs_, state_.weights(), 1 + shift_, curvature);
  if (!rhs_is_shifted || !are_equal(target_, state_.next_x())) linearised_value(target_, rhs_);
  check(VecScale(rhs_, -1));
  for (const auto& barrier : state_.barriers()) barrier->subtract_face_force(rhs_);

  double own_changes = 0, own_squares = 0;
  {
    const ReadView is_free(mask), was_free(mask_), r(rhs_), w(state_.weights());
#pragma omp simd reduction(+ : own_changes, own_squares)
    for (PetscInt i = 0; i < r.size(); ++i) {
      own_changes += std::abs(is_free[i] - was_free[i]);
      own_squares += is_free[i] * r[i] * r[i] / w[i];
    }
  }
  const auto [changes, squares] = sums(state_.comm(), own_changes, own_squares);
  earlier_changes_ = std::exchange(changes_, changes);
  mask_ = std::move(mask);
  const bool is_slight = steps_ > 0 && state_.is_affine() &&
                         changes < slight_change * static_cast<double>(global_size(rhs_));
  state_.set_system(curvature, true, is_slight);

  const double expected_fall = state_.is_affine() ? 0 : last_fall_ * last_fall_;
  const double forcing = steps_ > 0 && changes == 0
                             ? std::clamp(expected_fall, tight_forcing, loose_forcing)
                             : loose_forcing;
  const double harmless = forcing * std::min(std::sqrt(squares), residual);
  if (!state_.linear().solve_roughly(rhs_, work, harmless)) return false;
  for (const auto& barrier : state_.barriers()) barrier->clear_spares(work);
  check(VecAXPY(target_, 1, work));
  const bool is_cheap = state_.linear().has_any_factors() && state_.set().as_box();
  if (is_cheap && state_.is_affine() && anchor_ == state_.x()) refine(work);
  return true;
}

/// The shift and the solve leave a residual on the face, which the same factors remove at little
/// cost. That is wasted on the wrong face, where the other variables have most of the residual.
void ProjectedStep::refine(Vec work) {
  double last = state_.residual().norm, fall = 1;
  for (int pass = 0; pass < most_refinements && fall > refined_enough; ++pass) {
    check(VecWAXPY(work, -1, state_.x(), target_));
    check(MatMultAdd(state_.jacobian(), work, state_.f(), rhs_));
    const double whole = state_.residual(target_, rhs_).norm;
    if (!(whole < last / 2) || norm_on_face(rhs_, mask_) < whole / 2) return;
    if (!state_.linear().solve_roughly(rhs_, work, tight_forcing * whole)) return;
    check(VecAXPY(target_, -1, work));
    // The next residual should fall by as much as the last did.
    fall = whole / state_.residual().norm * whole / last;
    last = whole;
  }
}

double ProjectedStep::norm_on_face(Vec f, Vec mask) const {
  const ReadView is_free(mask), r(f), w(state_.weights());
  double squares = 0;
#pragma omp simd reduction(+ : squares)
  for (PetscInt i = 0; i < r.size(); ++i) squares += is_free[i] * r[i] * r[i] / w[i];
  return std::sqrt(sum(state_.comm(), squares));
}

// Here W = w·I. With κ = (1 + λ)w, v = x − G/κ and D = ∇P(v), Newton's point is P(v + δ), where
//
//     ((J − w)·D + κ)·δ = (J − w)(x − P(v)).
bool ProjectedStep::solve_by_derivative() {
  PetscReal w = 0;
  check(VecMax(state_.weights(), nullptr, &w));
  check(VecAXPY(target_, -1 / ((1 + shift_) * w), rhs_));
  const auto times_identity = [this](double factor) {
    Handle<Mat> identity = identity_like(target_);
    check(MatScale(identity, factor));
    return identity;
  };
  const Handle<Mat> lowered = matrix_sum(state_.jacobian(), times_identity(-w));
  const Scratch::Loan work = state_.scratch().borrow_copy(target_);
  state_.set().project(work);
  check(VecAYPX(work, -1, state_.x()));
  check(MatMult(lowered, work, rhs_));

  system_ =
      matrix_sum(matrix_product(lowered, state_.set().derivative(target_)), times_identity(w));
  // A composite claims to know its diagonal even if its parts do not.
  if (!shell_) shell_ = matrix_of([this](Vec v, Vec y) { check(MatMult(system_, v, y)); }, rhs_);
  Mat matrix = shows_entries(system_) ? system_ : shell_;
  state_.linear().set_jacobian({matrix, matrix});
  state_.linear().set_shift(shift_, nullptr);
  if (!state_.linear().solve(rhs_, work)) return false;
  check(VecAXPY(target_, 1, work));
  state_.set().project(target_);
  return true;
}

/// Leaves a step in the state's next point and returns its length, or 0 for none.
double ProjectedStep::search(Search kind, double residual) {
  for (double length = 1; length > shortest_step;) {
    check(VecCopy(target_, state_.next_x()));
    if (length != 1) check(VecAXPBY(state_.next_x(), 1 - length, length, state_.x()));
    state_.set().project(state_.next_x());
    state_.evaluate_next();
    if (kind == Search::whole && state_.is_affine()) return length;
    const double next = subresidual(state_.next_x(), state_.next_f());
    if (next <= residual / 2 || (kind == Search::any && std::isfinite(next))) return length;
    if (kind == Search::halving || kind == Search::any) return 0;
    if (kind == Search::backtracking && next <= (1 - sufficient_decrease * length) * residual)
      return length;
    const double shorter =
        kind == Search::backtracking ? length / 2 : shorten_by_slope(length, std::isfinite(next));
    if (shorter == length) return length;
    state_.refuse_next(rhs_);
    length = shorter;
  }
  return 0;
}

/// Fᵀ(step) is the slope of the energy if J is symmetric, and it rises with the length for any
/// monotone F. Returns the same length if that will do, or else one nearer the root, by a secant.
double ProjectedStep::shorten_by_slope(double length, bool is_finite) {
  const Scratch::Loan step = state_.scratch().borrow();
  check(VecWAXPY(step, -1, state_.x(), state_.next_x()));
  const double slope = dot(state_.f(), step);
  const double next_slope = is_finite ? dot(state_.next_f(), step) : HUGE_VAL;
  if (next_slope <= -slope_left * std::min(slope, 0.0)) return length;
  // The bounds keep the secant from creeping, and let a far overshoot be undone quickly.
  const double least = length < 0.05 ? 0.05 : 0.25;
  return length * (slope < 0 ? std::clamp(slope / (slope - next_slope), least, 0.7) : 0.25);
}

/// With κ = 1 + λ and r = x − P(x − W⁻¹G/κ), the vector n = κWr − G is normal to X at x − r. So
/// G + n = κWr, and as a normal at x it has the gap −nᵀr.
void ProjectedStep::measure_error(Step& step) {
  const Scratch::Loan entries = state_.scratch().borrow();
  shifted_value(state_.x(), state_.f(), rhs_);
  check(VecPointwiseDivide(entries, rhs_, state_.weights()));
  const double kappa = 1 + shift_;
  check(VecScale(entries, 1 / kappa));
  state_.set().natural_map(state_.x(), entries);
  const ReadView r(entries), g(rhs_), w(state_.weights()), x(state_.x()), c(anchor_);
  double errors = 0, gaps = 0, distances = 0;
  for (PetscInt i = 0; i < r.size(); ++i) {
    errors += kappa * kappa * w[i] * r[i] * r[i];
    gaps += (g[i] - kappa * w[i] * r[i]) * r[i];
    distances += w[i] * (x[i] - c[i]) * (x[i] - c[i]);
  }
  const auto [error, gap, distance] = sums(state_.comm(), errors, gaps, distances);
  step.error = std::sqrt(error + 2 * shift_ * std::max(gap, 0.0));
  step.distance = std::sqrt(distance);
}

}  // namespace arevi
