#include "newton/cone_interior.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "petsc/reduction.hpp"

namespace arevi {
namespace {

double step_length(const ConeBarrier::Direction& direction) {
  return std::min(1.0, 0.98 * direction.reach);
}

/// Σ vᵢ²/wᵢ
double dual_square(Vec v, Vec weights) {
  const ReadView entries(v), w(weights);
  double own = 0;
  for (PetscInt i = 0; i < w.size(); ++i) own += entries[i] * entries[i] / w[i];
  return sum(comm_of(v), own);
}

}  // namespace

ConeInteriorSubsolver::ConeInteriorSubsolver(Mapping& function, Cones& cones, LinearSolver& linear,
                                             Vec x, Vec f)
    : function_(function),
      cones_(cones),
      linear_(linear),
      barrier_(cones),
      all_(x, consecutive(first_index(x), local_size(x))),
      bordered_(x),
      x_(copy_of(x)),
      f_(copy_of(f)) {
  for (auto* v : {&next_x_, &next_f_, &weights_, &mask_, &diagonal_, &descent_, &work_,
                  &predictor_.step, &direction_.step})
    *v = vector_like(x);
  const ReadView l(cones.bounds().lower()), u(cones.bounds().upper());
  const WriteView mask(mask_);
  for (PetscInt i = 0; i < mask.size(); ++i) mask[i] = l[i] == u[i] ? 0 : 1;
  has_fixed_ = on_any_rank(comm_of(x), std::count(mask.begin(), mask.end(), 0.0) > 0);
}

Trial ConeInteriorSubsolver::advance(Vec anchor, double shift) {
  anchor_ = anchor;
  shift_ = shift;
  linearise();
  const bool entering = !std::exchange(has_entered_, true);
  if (entering) {
    enter(first_margin());
    linearise();
  }
  const Measures now = measure(x_, f_, barrier_.state());
  form_system();
  Trial trial{nullptr, nullptr, nullptr, shift};
  if (!solve_for(barrier_.aim_at(0, nullptr), predictor_)) return trial;
  if (entering && predictor_.reach < 0.05) {
    enter(std::max(margin_, barrier_.margin_for(predictor_, weights_)));
    trial = here();
  } else if (correct(now)) {
    trial = search(now);
  }
  trial.starts_anew = entering;
  return trial;
}

/// W follows J at first, and later only where F's curvature spoils steps: near a degenerate
/// solution, J's vanishing entries would drive it to extremes. The guarantee needs a last W.
void ConeInteriorSubsolver::learn(Verdict verdict) {
  constexpr int early = 3, most = 100;
  if (verdict != Verdict::local || function_.is_affine()) return;
  if (renewals_ >= (std::exchange(was_damped_, false) ? most : early)) return;
  ++renewals_;
  weights_are_due_ = true;
}

void ConeInteriorSubsolver::linearise() {
  if (!jacobian_) jacobian_ = function_.linearise(x_).jacobian;
  if (!std::exchange(weights_are_due_, false)) return;
  set_jacobian(0);
  linear_.weigh(weights_);
  barrier_.level(weights_);
}

void ConeInteriorSubsolver::set_jacobian(double border_scale) {
  bordered_.begin();
  bordered_.add(jacobian_, all_, all_);
  barrier_.add_borders(bordered_, border_scale);
  Mat matrix = bordered_.finish();
  linear_.set_jacobian({matrix, matrix});
}

/// The natural residual in W's units: its largest entry, or its mean over the cones if that is
/// more.
double ConeInteriorSubsolver::first_margin() {
  check(VecPointwiseDivide(work_, f_, weights_));
  check(VecAYPX(work_, -1, x_));
  cones_.project(work_);
  const ReadView x(x_), projected(work_), w(weights_);
  double largest = 0, squares = 0;
  for (PetscInt i = 0; i < x.size(); ++i) {
    const double square = w[i] * std::pow(x[i] - projected[i], 2);
    largest = std::max(largest, square);
    squares += square;
  }
  const double mean = sum(function_.comm(), squares) / barrier_.size();
  return std::sqrt(std::max(maximum(function_.comm(), largest), mean));
}

/// The margin shrinks while F strays far from its linearisation. The multipliers keep their size.
void ConeInteriorSubsolver::enter(double margin) {
  const double wished = margin = std::max(margin, 1e-60);
  for (int attempt = 0;; ++attempt, margin /= 10) {
    margin_ = margin;
    check(VecCopy(x_, next_x_));
    barrier_.enter(next_x_, weights_, margin_, wished);
    function_.evaluate(next_x_, next_f_);
    if (function_.is_affine() || attempt == 30) break;
    check(VecWAXPY(descent_, -1, x_, next_x_));
    check(MatMult(jacobian_, descent_, work_));
    check(VecAXPBYPCZ(work_, 1, -1, -1, next_f_, f_));
    if (dual_square(work_, weights_) <= barrier_.size() * wished * wished) break;
  }
  move_to_next();
}

void ConeInteriorSubsolver::move_to_next() {
  std::swap(x_, next_x_);
  std::swap(f_, next_f_);
  if (!function_.is_affine()) jacobian_ = nullptr;
}

/// S = J + λW + H, and descent = −F − λW(x − c).
void ConeInteriorSubsolver::form_system() {
  barrier_.rescale();
  set_jacobian(1);
  {
    const ReadView x(x_), f(f_), w(weights_), c(anchor_), mask(mask_);
    const WriteView diagonal(diagonal_), descent(descent_);
    for (PetscInt i = 0; i < x.size(); ++i) {
      diagonal[i] = mask[i] == 0 ? w[i] : shift_ * w[i];
      descent[i] = -f[i] - shift_ * w[i] * (x[i] - c[i]);
    }
  }
  cones_.groups().store(std::vector<double>(cones_.groups().slots()), diagonal_);
  barrier_.add_curvature(diagonal_);
  linear_.set_shift(diagonal_, has_fixed_ ? mask_.get() : nullptr);
}

bool ConeInteriorSubsolver::solve_for(ConeVector aim, Direction& direction) {
  direction.aim = std::move(aim);
  check(VecCopy(descent_, work_));
  barrier_.scatter(1, direction.aim, work_);
  if (!linear_.solve(work_, direction.step)) return false;
  barrier_.complete(direction);
  return true;
}

bool ConeInteriorSubsolver::correct(const Measures& now) {
  const double predicted_length = std::min(1.0, predictor_.reach);
  const double left = barrier_.gap(barrier_.after(predictor_, predicted_length));
  // The gap must not outrun the residual. If it has, the boundary blocks the steps until it rises.
  const double most_rise = predicted_length < 0.2 ? 10 : 0.5;
  const double least_gap = std::min(most_rise * now.gap, 0.1 * now.subresidual);
  const double wished_gap = left < now.gap ? now.gap * std::pow(left / now.gap, 3) : now.gap;
  const double centre = std::max(wished_gap, least_gap) / barrier_.size();

  if (!solve_for(barrier_.aim_at(centre, &predictor_), direction_)) return false;
  const double length = step_length(direction_);
  if (length >= predicted_length / 2 &&
      barrier_.gap(barrier_.after(direction_, length)) <= std::max(now.gap, least_gap))
    return true;
  return solve_for(barrier_.aim_at(centre, nullptr), direction_);
}

/// Backtracks on the subproblem's residual.
Trial ConeInteriorSubsolver::search(const Measures& now) {
  const double longest = step_length(direction_);
  for (double damping = 1; damping > 1e-3; damping /= 2) {
    const double length = damping * longest, decrease = 1 - 1e-4 * length;
    check(VecWAXPY(next_x_, length, direction_.step, x_));
    ConeBarrier::Pair pair = barrier_.after(direction_, length, next_x_);
    function_.evaluate(next_x_, next_f_);
    Measures next = measure(next_x_, next_f_, pair);
    if (!(next.subresidual <= decrease * now.subresidual ||
          next.subresidual + next.gap <= decrease * (now.subresidual + now.gap)))
      continue;

    barrier_.accept(std::move(pair));
    if (length > 0.5) barrier_.align(weights_);
    move_to_next();
    offer_rounded_point();
    Trial trial = here();
    trial.distance = std::sqrt(next.distance);
    trial.error = std::sqrt(next.subresidual + 2 * shift_ * next.gap);
    trial.progress = std::sqrt((next.residual + next.gap) / (now.residual + now.gap));
    trial.damping = damping;
    was_damped_ = was_damped_ || damping < 1;
    // With λ = ‖F‖ / (the distance over which the linearisation held), the full step is that long.
    check(VecPointwiseMult(work_, direction_.step, weights_));
    trial.needed_shift = 0.1 * std::sqrt(now.subresidual / dual_square(work_, weights_));
    return trial;
  }
  Trial trial = here();
  trial.damping = 0;
  return trial;
}

ConeInteriorSubsolver::Measures ConeInteriorSubsolver::measure(Vec x, Vec f,
                                                               const ConeBarrier::Pair& pair) {
  check(VecPointwiseMult(work_, f, mask_));
  barrier_.scatter(-1, pair.y, work_);
  const ReadView point(x), r(work_), w(weights_), c(anchor_);
  Measures own;
  for (PetscInt i = 0; i < point.size(); ++i) {
    const double offset = point[i] - c[i];
    own.residual += r[i] * r[i] / w[i];
    own.subresidual += std::pow(r[i] + shift_ * w[i] * offset, 2) / w[i];
    own.distance += w[i] * offset * offset;
  }
  const auto [residual, subresidual, distance] =
      sums(function_.comm(), own.residual, own.subresidual, own.distance);
  return {residual, subresidual, distance, barrier_.gap(pair)};
}

/// P(x − W⁻¹y) lies on the faces that x is nearing. Evaluating F makes it a candidate answer.
void ConeInteriorSubsolver::offer_rounded_point() {
  check(VecSet(next_x_, 0));
  barrier_.scatter(-1, barrier_.state().y, next_x_);
  check(VecPointwiseDivide(next_x_, next_x_, weights_));
  check(VecAXPY(next_x_, 1, x_));
  cones_.project(next_x_);
  function_.evaluate(next_x_, next_f_);
}

}  // namespace arevi
