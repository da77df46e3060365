#include "paper/power_regularisation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linear/spectrum.hpp"
#include "petsc/text.hpp"

namespace arevi {
namespace {

double factorial(int order) { return std::tgamma(order + 1); }

/// M = L gives τ = 1/p!, which at order 1 is of no use.
double margin_for(const PowerRegularisation::Choices& choices) {
  return choices.optimistic ? 2 : choices.order == 1 ? std::sqrt(2.0) : 1;
}

}  // namespace

PowerRegularisation::PowerRegularisation(const Choices& choices, const Candidates& start,
                                         std::function<Mat()> jacobian, Warnings& warnings)
    : choices_(choices),
      margin_(margin_for(choices)),
      aimed_ratio_(1 / (factorial(choices.order) * margin_)),
      first_residual_(start.best_residual()),
      jacobian_(std::move(jacobian)),
      warnings_(warnings) {
  if (!choices.lipschitz) return;
  coefficient_ = least_coefficient_ = margin_ * *choices.lipschitz;
  secants_.emplace(start.best_point(), start.best_value());
}

double PowerRegularisation::coefficient() {
  if (coefficient_ == 0) estimate_first_coefficient();
  return coefficient_;
}

void PowerRegularisation::estimate_first_coefficient() {
  Mat jacobian = jacobian_ ? jacobian_() : nullptr;
  if (jacobian) jacobian_norm_ = spectral_norm(jacobian);
  const double size = jacobian_norm_.value_or(0) > 0 ? jacobian_norm_.value_or(0) : 1;
  // At higher orders, λ is a hundredth of ‖∇F‖ for a step of length ‖F‖/‖∇F‖.
  const double lipschitz = choices_.order == 1
                               ? size
                               : 0.01 * size * std::pow(size / first_residual_, choices_.order - 1);
  coefficient_ = std::clamp(margin_ * lipschitz, 1e-100, 1e100);
  least_coefficient_ = 1e-30 * coefficient_;
}

void PowerRegularisation::learn(const HalfTrial& trial) {
  const bool is_measured = trial.point && std::isfinite(trial.error);
  if (is_measured && choices_.lipschitz) examine_given_constant(trial, *choices_.lipschitz);

  // The factor on M that would have given the aimed-at ratio.
  const double fit = is_measured && trial.distance > 0
                         ? trial.error / (trial.shift * trial.distance) / aimed_ratio_
                         : 10;
  rejections_ = trial.verdict == Verdict::reject ? rejections_ + 1 : 0;
  if (trial.verdict == Verdict::reject) {
    coefficient_ *= std::clamp(1.2 * fit, 1.2, 100.0);
  } else if (fit < 0.5 && !choices_.optimistic) {
    // At order 1 the ratio depends on the direction of the step, so M falls with more care.
    coefficient_ *= std::max(fit, choices_.order == 1 ? 0.5 : 0.1);
    coefficient_ = std::max(coefficient_, least_coefficient_);
  }
}

void PowerRegularisation::examine_given_constant(const HalfTrial& trial, double lipschitz) {
  if (!secants_) return;
  secants_->add(trial);
  // A Jacobian by differences is off by far more than rounding.
  const double doubt = secants_->noise() + 1e-6 * secants_->slope() * trial.distance;
  const double shown = (trial.model_error - doubt) * factorial(choices_.order) /
                       std::pow(trial.distance, choices_.order);
  if (!(trial.distance > 0 && shown > lipschitz)) return;
  warnings_.about(comm_of(trial.point), "lipschitz",
                  text(lipschitz, " is too small: the run shows that L_", choices_.order,
                       " is at least ", shown, ". Steps that it makes unsafe are shortened."));
  secants_.reset();
}

std::string PowerRegularisation::description() const {
  std::string lines = text("M |z - c|^", choices_.order - 1, " with M = ", coefficient_, "\n  L_",
                           choices_.order, " = ");
  if (choices_.lipschitz) return lines + text(*choices_.lipschitz, " (given)");
  lines += text(coefficient_ / margin_, " (estimated)");
  if (jacobian_norm_) lines += text("\n  |grad F| = ", *jacobian_norm_, " (estimated)");
  return lines;
}

}  // namespace arevi
