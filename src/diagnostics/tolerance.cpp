#include "diagnostics/tolerance.hpp"

#include <algorithm>
#include <cmath>

#include "diagnostics/finding.hpp"
#include "diagnostics/probe.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {

Reason Tolerance::test(const Iterate& iterate, double rtol, double atol) {
  const double residual = iterate.residual;
  if (residual <= atol) return Reason::converged_atol;
  if (!(residual <= rtol * iterate.initial_residual && std::isfinite(residual)))
    return Reason::iterating;
  if (!function_ || rtol >= 1) return Reason::converged_rtol;

  rtol_ = rtol;
  if (residual <= rtol * scale_ || residual < residual_when_scaled_ / 2) {
    scale_ = scale_at(iterate);
    residual_when_scaled_ = residual;
  }
  const bool start_is_fair = iterate.initial_residual <= 10 * scale_;
  return start_is_fair || residual <= rtol * scale_ ? Reason::converged_rtol : Reason::iterating;
}

double Tolerance::scale_at(const Iterate& iterate) {
  if (!origin_) {
    origin_ = vector_like(iterate.x);
    set_->project(origin_);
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
  const Handle<Vec> value = difference(value_at(nearby), iterate.f);
  check(VecAYPX(value, 1 / step, iterate.f));
  return set_->natural_residual(origin_, value);
}

Handle<Vec> Tolerance::value_at(Vec x) {
  Handle<Vec> f = vector_like(x);
  ++evaluations_;
  function_->evaluate(x, f);
  return f;
}

void Tolerance::conclude(Result& result) const {
  result.function_evaluations += evaluations_;
  if (result.converged() || !origin_) return;
  if (result.reason == Reason::accuracy_limit ||
      (result.reason == Reason::stalled && result.residual <= std::sqrt(rtol_) * scale_)) {
    result.reason = Reason::converged_rtol;
    result.message.clear();
    result.worst.clear();
    return;
  }
  result.message.insert(std::min(result.message.find('\n'), result.message.size()),
                        "; as the start's residual is huge, rtol is relative to the problem's "
                        "own scale, " +
                            brief(scale_));
}

}  // namespace arevi
