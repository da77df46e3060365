#include "paper/ss2.hpp"

#include <cmath>
#include <limits>

#include "linear/spectrum.hpp"
#include "paper/shift_search.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {

Ss2::Ss2(const Subproblem& subproblem, Vec like)
    : HalfStep(subproblem, like),
      inner_(vector_like(like)),
      inner_value_(vector_like(like)),
      linear_term_(vector_like(like)) {}

void Ss2::begin_at(Vec anchor, Vec value) {
  Mat jacobian = subproblem().model.linearise(anchor).jacobian;
  accuracy_ = Accuracy(subproblem().tolerance, jacobian, anchor, value);
  resolution_ = 4 * std::numeric_limits<double>::epsilon() * norm(anchor);
  if (norm_is_known_ && subproblem().model.jacobian_outlasts_anchor()) return;
  // L_H = ‖∇F‖ would make τ = 1. An estimate that proves too small is raised in solve().
  const std::optional<double> size = spectral_norm(jacobian);
  norm_is_known_ = size.has_value();
  stiffness_ = std::sqrt(2.0) * size.value_or(accuracy_.gain());
}

std::optional<double> Ss2::solve(Vec anchor, double coefficient, HalfPoint& z) {
  constexpr int most_steps = 50000, most_idle_steps = 200;
  Model& model = subproblem().model;
  check(VecCopy(anchor, inner_));
  model.evaluate(inner_, inner_value_);
  if (stiffness_ == 0) {
    const int p = subproblem().order;
    stiffness_ = 1e-3 * std::pow(coefficient * std::pow(norm(inner_value_), p - 1), 1.0 / p);
  }
  double least_error = HUGE_VAL;
  for (int step = 0, idle_steps = 0;; ++step) {
    const std::optional<double> shift = inner_half_step(anchor, coefficient, z);
    if (!shift) return std::nullopt;
    model.evaluate(z.point, z.model_value);
    const double error = z.error_with(z.model_value, anchor, *shift);
    const double length = distance(z.point, anchor);
    if (accuracy_.is_met(error, *shift, length)) return shift;
    // Once the point is of use, only a real gain is worth more steps.
    const double gain = accuracy_.is_tolerable(error, *shift, length) ? 0.99 : 1;
    idle_steps = error < gain * least_error ? 0 : idle_steps + 1;
    if (idle_steps == 0) least_error = error;
    // The trial measures what is left, and is rejected if that is too much.
    if (step == most_steps || idle_steps == most_idle_steps || !std::isfinite(error)) return shift;

    // Over a very short move, the slope of products by differences is only noise.
    const double move = distance(z.point, inner_);
    const double slope = move > 1e-6 * length ? distance(z.model_value, inner_value_) / move : 0;
    if (slope > 0.9 * stiffness_)
      stiffness_ = std::min(std::sqrt(2.0) * slope, 10 * stiffness_);
    else
      inner_extra_step(anchor, *shift, z);
  }
}

/// z = P(c − g/(λ + L_H)) with λ = M‖z − c‖^(p−1), where g = H(x̄) + L_H(c − x̄).
std::optional<double> Ss2::inner_half_step(Vec anchor, double coefficient, HalfPoint& z) {
  const int order = subproblem().order;
  check(VecWAXPY(linear_term_, -1, inner_, anchor));
  check(VecAYPX(linear_term_, stiffness_, inner_value_));
  const double g = norm(linear_term_);
  if (!std::isfinite(g + stiffness_) || stiffness_ == 0) return std::nullopt;

  // r₀ bounds r, and at order 2 is the root if no constraint binds.
  const double reach =
      order == 2 ? 2 * g / (stiffness_ + std::sqrt(stiffness_ * stiffness_ + 4 * coefficient * g))
                 : std::min(g / stiffness_, std::pow(g / coefficient, 1.0 / order));
  const ShiftSearch search{ShiftSearch::Kind::secular, order,       coefficient,
                           subproblem().tolerance,     resolution_, 1e-16 * stiffness_};
  const auto distance_for = [&](double shift) {
    z.step_from(anchor, linear_term_, 1 / (shift + stiffness_), subproblem().set);
    const double length = distance(z.point, anchor);
    return std::isfinite(length) ? std::optional(length) : std::nullopt;
  };
  return search.run(coefficient * std::pow(reach, order - 1), distance_for,
                    [] { return std::nullopt; });
}

/// x̄ ← P(x̄ − (H(z) + G(z))/L_H)
void Ss2::inner_extra_step(Vec anchor, double shift, const HalfPoint& z) {
  check(VecWAXPY(linear_term_, -1, anchor, z.point));
  check(VecAYPX(linear_term_, shift, z.model_value));
  if (subproblem().set.is_set_valued()) check(VecAXPY(linear_term_, 1, z.normal));
  check(VecAXPY(inner_, -1 / stiffness_, linear_term_));
  subproblem().set.project(inner_);
  subproblem().model.evaluate(inner_, inner_value_);
}

std::string Ss2::description() const {
  if (stiffness_ == 0) return "SS2";
  return text("SS2, with |grad F| = ", stiffness_ / std::sqrt(2.0), " (estimated)");
}

}  // namespace arevi
