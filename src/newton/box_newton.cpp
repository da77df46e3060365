#include "newton/box_newton.hpp"

namespace arevi {

BoxNewtonSubsolver::BoxNewtonSubsolver(Mapping& function, const Box& box, LinearSolver& linear,
                                       Vec x, Vec f)
    : box_(box), linear_(linear), point_(function, linear, x, f), restarts_(point_, box) {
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
  if (!restarts_.intervene(trial)) return trial;
  interior_.emplace(point_, box_, linear_);
  constexpr double cautious_shift = 1;
  return point_.fresh_trial(cautious_shift);
}

void BoxNewtonSubsolver::learn(Verdict verdict) {
  if (verdict == Verdict::local) point_.renew_weights();
}

std::string BoxNewtonSubsolver::description() const {
  if (!box_.is_bounded()) return "damped Newton steps";
  return interior_ ? "active-set, then interior Newton steps" : "active-set Newton steps";
}

}  // namespace arevi
