#include "diagnostics/tolerance.hpp"

#include <algorithm>
#include <cmath>

#include "diagnostics/finding.hpp"
#include "diagnostics/probe.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {

// The rows guard against what the norm cannot see, while the norm sets the accuracy. An atol has
// units, and so may loosen their test only so far. A residual that rounding has made zero says
// nothing of what the atol means.
Goal Tolerance::goal(double initial_residual, const Limits& limits) {
  constexpr double leeway = 10, tightest = 1e-7, loosest_by_atol = 1e-5;
  const double by_atol =
      initial_residual > 0 ? std::min(limits.atol / initial_residual, loosest_by_atol) : 0;
  return {std::max(limits.atol, limits.rtol * initial_residual),
          std::max(tightest, leeway * std::max(limits.rtol, by_atol)), limits.are_default()};
}

Reason Tolerance::test(const Iterate& iterate, const Limits& limits) {
  const Goal wanted = goal(iterate.initial_residual, limits);
  if (!(iterate.row_error <= wanted.row_error)) return Reason::iterating;
  const Reason met = test_norm(iterate, limits);
  if (met != Reason::iterating || iterate.row_error > 0) return met;
  // The problem's own scale may ask for more than rounding allows, which the user did not.
  if (iterate.residual <= wanted.residual) return Reason::converged_rtol;
  return wanted.accepts_rounding ? Reason::converged_rounding : Reason::iterating;
}

Reason Tolerance::test_norm(const Iterate& iterate, const Limits& limits) {
  const auto [rtol, atol] = limits;
  const double residual = iterate.residual;
  if (residual <= atol) return Reason::converged_atol;
  if (!(residual <= rtol * iterate.initial_residual && std::isfinite(residual)))
    return Reason::iterating;
  if (!function_ || rtol >= 1) return Reason::converged_rtol;

  if (residual <= rtol * scale_ || residual < residual_when_scaled_ / 2) {
    scale_ = scale_at(iterate);
    scale_ = std::max(scale_, least_scale_);
    residual_when_scaled_ = residual;
  }
  const bool start_is_fair = iterate.initial_residual <= 10 * scale_;
  return start_is_fair || residual <= rtol * scale_ ? Reason::converged_rtol : Reason::iterating;
}

double Tolerance::scale_at(const Iterate& iterate) {
  if (!origin_) {
    origin_ = vector_like(iterate.x);
    set_->project(origin_);
    const double violation = violation_ ? attempt([&] { return violation_(origin_); }) : 0;
    least_scale_ = std::isfinite(violation) ? violation : 0;
  }
  const double linearised = function_->is_affine() ? HUGE_VAL : linearised_residual(iterate);
  // A warm start gives no cause to go as far as P(0), where F may never have been meant to be.
  const double unbalanced = std::max(iterate.initial_residual, norm(iterate.f));
  if (std::isfinite(linearised) && unbalanced <= 1e-3 * linearised) return linearised;
  if (!residual_at_origin_) {
    const Handle<Vec> value = attempt([&] { return value_at(origin_); });
    residual_at_origin_ = value ? set_->natural_residual(origin_, value) : HUGE_VAL;
  }
  // A solution at P(0) has no scale of its own, and gets the user's unit.
  return *residual_at_origin_ > 0 ? std::min(linearised, *residual_at_origin_) : 1;
}

/// With F(x) + J·(P(0) − x) for F(P(0)), by a difference along that segment, which lies in X.
double Tolerance::linearised_residual(const Iterate& iterate) {
  constexpr double step = 0x1p-13;
  const Handle<Vec> nearby = difference(origin_, iterate.x);
  check(VecAYPX(nearby, step, iterate.x));
  const Handle<Vec> value = value_at(nearby);
  check(VecAXPY(value, -1, iterate.f));
  check(VecAYPX(value, 1 / step, iterate.f));
  return set_->natural_residual(origin_, value);
}

Handle<Vec> Tolerance::value_at(Vec x) {
  Handle<Vec> f = vector_like(x);
  ++evaluations_;
  function_->evaluate(x, f);
  return f;
}

void Tolerance::annotate(Result& result) const {
  result.function_evaluations += evaluations_;
  if (result.converged() || !origin_ || result.initial_residual <= 10 * scale_) return;
  result.message.insert(std::min(result.message.find('\n'), result.message.size()),
                        "; as the start's residual is huge, rtol is relative to the problem's "
                        "own scale, " +
                            brief(scale_));
}

}  // namespace arevi
