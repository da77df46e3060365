#include "paper/schedules.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linear/spectrum.hpp"
#include "petsc/text.hpp"

namespace arevi {
namespace {

/// A bound on ‖F(z) + n‖, and so on μ‖z − x*‖.
double imbalance(const Trial& trial) { return trial.shift * trial.distance + trial.error; }

std::string constant(const char* name, double value, bool given, const char* otherwise) {
  return text("\n  ", name, " = ", value, " (", given ? "given" : otherwise, ")");
}

}  // namespace

Verdict PlainSchedule::judge(const Trial& trial) {
  return trial.has_error_within(max_error_ratio) ? Verdict::extra : Verdict::reject;
}

Verdict OptimisticSchedule::judge(const Trial& trial) {
  return trial.has_error_within(0.5 + 1e-6) ? Verdict::local : Verdict::reject;
}

RestartSchedule::RestartSchedule(const Choices& choices, Candidates& function,
                                 PowerRegularisation& regularisation, Warnings& warnings)
    : choices_(choices),
      function_(function),
      regularisation_(regularisation),
      warnings_(warnings),
      secants_(function.best_point(), function.best_value()),
      start_(copy_of(function.best_point())),
      mu_(choices.mu.value_or(0)),
      distance_(choices.distance.value_or(HUGE_VAL)) {}

Verdict RestartSchedule::judge(const Trial& trial) {
  if (!trial.has_error_within(max_error_ratio)) return Verdict::reject;
  secants_.add(trial);
  const bool opens_epoch = std::exchange(epoch_is_new_, false);
  // Where F has shown no strong monotonicity, look again each time the epoch doubles in length.
  const bool looks_again = mu_ == 0 && (extra_steps_ & (extra_steps_ - 1)) == 0;
  if (needs_mu() && (opens_epoch || looks_again)) estimate_constants(trial);
  if (opens_epoch) stretch_if_no_gain(trial);
  examine_given_constants(trial);

  coefficient_ = std::max(opens_epoch ? 0 : coefficient_, regularisation_.coefficient());
  if (allows_local_step(trial)) {
    last_local_step_ = trial.distance;
    return Verdict::local;
  }
  if (static_cast<double>(++extra_steps_) < epoch_length()) return Verdict::extra;
  extra_steps_ = 0;
  epoch_is_new_ = true;
  return Verdict::restart;
}

/// The trial is accepted, so the model no longer needs the Jacobian that this overwrites.
void RestartSchedule::estimate_constants(const Trial& trial) {
  if (!choices_.mu) {
    const auto least = least_symmetric_eigenvalue(function_.linearise(trial.point).jacobian);
    mu_ = std::min(least ? least->value : HUGE_VAL, secants_.curvature());
    if (!std::isfinite(mu_) || mu_ <= 1e-10 * (least ? least->scale : secants_.slope())) mu_ = 0;
  }
  // ‖c − x*‖ ≤ ‖z − c‖ + ‖F(z) + n‖/μ. Unlike ‖F(c)‖/μ, it tends to zero on any set.
  if (!choices_.distance && mu_ > 0) distance_ = trial.distance + imbalance(trial) / mu_;
}

/// μ at one point may exceed the true one. Epochs that are too short for it gain nothing.
void RestartSchedule::stretch_if_no_gain(const Trial& trial) {
  const bool mu_is_doubtful = !choices_.mu || secants_.curvature() < mu_;
  if (mu_is_doubtful && imbalance(trial) >= least_opening_) stretch_ *= 2;
  least_opening_ = std::min(least_opening_, imbalance(trial));
}

void RestartSchedule::examine_given_constants(const Trial& trial) {
  if (choices_.mu && secants_.curvature() < mu_ * (1 - 1e-6)) {
    warnings_.about(function_.comm(), "mu",
                    text(mu_, " is too large: the run shows that mu is at most ",
                         std::max(secants_.curvature(), 0.0), "."));
  }
  if (!choices_.distance || mu_ == 0) return;
  const double shown =
      distance(trial.point, start_) - imbalance(trial) / std::min(mu_, secants_.curvature());
  if (secants_.curvature() > 0 && shown > distance_ * (1 + 1e-6)) {
    warnings_.about(function_.comm(), "distance",
                    text(distance_, " is too small: the run shows that the solution is at least ",
                         shown, " from the start."));
  }
}

/// With the right μ each local step is at most α times the last. With too large a μ they could
/// cycle, so they must contract.
bool RestartSchedule::allows_local_step(const Trial& trial) const {
  if (!choices_.alpha) return false;
  const double alpha = *choices_.alpha, tau = regularisation_.error_ratio();
  return trial.shift <= alpha * std::sqrt(1 - tau * tau) / (1 + tau) * mu_ &&
         trial.distance <= (1 + alpha) / 2 * last_local_step_;
}

/// N = ⌈(M/μ)^(2/(p+1)) · (D²/(1 − τ²))^((p−1)/(p+1))⌉ halves the squared distance to x*.
double RestartSchedule::epoch_length() const {
  if (choices_.epoch_length) return static_cast<double>(*choices_.epoch_length);
  if (mu_ == 0) return HUGE_VAL;
  const double p = choices_.order, tau = regularisation_.error_ratio();
  const double length = std::pow(choices_.window * coefficient_ / mu_, 2 / (p + 1)) *
                        std::pow(distance_ * distance_ / (1 - tau * tau), (p - 1) / (p + 1));
  return stretch_ * std::max(std::ceil(length), 1.0);
}

std::string RestartSchedule::description() const {
  std::string lines = choices_.alpha ? "restart with local steps (Algorithm 1)" : "restart";
  if (needs_mu()) lines += constant("mu", mu_, choices_.mu.has_value(), "estimated");
  if (!choices_.epoch_length && choices_.order > 1)
    lines += constant("D", distance_, choices_.distance.has_value(), "estimated");
  return lines + constant("N", epoch_length(), choices_.epoch_length.has_value(), "computed");
}

}  // namespace arevi
