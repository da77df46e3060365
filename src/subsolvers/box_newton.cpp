#include "subsolvers/box_newton.hpp"

#include "tune.hpp"

namespace arevi {

BoxNewtonSubsolver::BoxNewtonSubsolver(Mapping& function, const Box& box, LinearSolver& linear,
                                       Vec x, Vec f)
    : box_(box),
      linear_(linear),
      point_(function, linear, x, f),
      best_x_(copy_of(x)),
      best_f_(copy_of(f)), start_x_(copy_of(x)), start_f_(copy_of(f)) {
  best_ = const_cast<Box&>(box_).natural_residual(x, f);
  if (box.is_bounded()) active_set_.emplace(point_, box, linear);
}

Trial BoxNewtonSubsolver::advance(Vec anchor, double shift) {
  if (active_set_) {
    const Trial trial = active_set_->take(shift);
    if (!active_set_->is_promising()) active_set_.reset();
    return trial;
  }
  if (!interior_) interior_.emplace(point_, box_, linear_);
  const Trial trial = interior_->take(anchor, shift);
  return is_lost(trial) ? restart() : trial;
}

bool BoxNewtonSubsolver::is_lost(const Trial& trial) {
  if (restarts_ >= tune("RESTARTS", 12)) return false;
  const double residual = const_cast<Box&>(box_).natural_residual(point_.x(), point_.f());
  if (residual < best_) {
    best_ = residual;
    check(VecCopy(point_.x(), best_x_));
    check(VecCopy(point_.f(), best_f_));
  }
  if (residual < milestone_ / 2) {
    milestone_ = residual;
    idle_steps_ = 0;
  }
  failed_steps_ = trial.damping == 0 ? failed_steps_ + 1 : 0;
  return ++idle_steps_ > (point_.is_affine() ? tune("AIDLE", 60) : tune("IDLE", 20)) + tune("IDLEGROW", 5) * restarts_ ||
         failed_steps_ >= tune("FAILS", 4);
}

Trial BoxNewtonSubsolver::restart() {
  ++restarts_;
  TRACE("      RESTART\n");
  const int from = static_cast<int>(tune("FROM", 202) / std::pow(10, (restarts_ - 1) % 4)) % 10;
  point_.restart(from == 0 ? best_x_.get() : from == 1 ? point_.x() : start_x_.get(), from == 0 ? best_f_.get() : from == 1 ? point_.f() : start_f_.get(), restarts_ - 1);
  interior_.emplace(point_, box_, linear_);
  milestone_ = HUGE_VAL;
  idle_steps_ = failed_steps_ = 0;
  Trial trial = point_.trial(tune("RSHIFT", 1) * std::pow(tune("SVAR", 1), (restarts_ - 1) % 4));
  trial.starts_anew = true;
  return trial;
}

void BoxNewtonSubsolver::learn(Verdict verdict) {
  if (verdict == Verdict::local && tune("RENEW", 1)) point_.renew_weights();
}

std::string BoxNewtonSubsolver::description() const {
  if (!box_.is_bounded()) return "damped Newton steps";
  return interior_ ? "active-set, then interior Newton steps" : "active-set Newton steps";
}

}  // namespace arevi
