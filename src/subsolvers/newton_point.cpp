#include "subsolvers/newton_point.hpp"

#include <utility>

#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"
#include "tune.hpp"

namespace arevi {

NewtonPoint::NewtonPoint(Mapping& function, LinearSolver& linear, Vec x, Vec f)
    : function_(function),
      linear_(linear),
      x_(copy_of(x)),
      f_(copy_of(f)),
      next_x_(vector_like(x)),
      next_f_(vector_like(x)),
      weights_(vector_like(x, 1)),
      step_(vector_like(x)),
      miss_(vector_like(x)),
      secant_(x) {}

void NewtonPoint::linearise() {
  const bool is_first = !std::exchange(is_linearised_, true);
  if (is_first || (has_moved_ && !is_affine_)) {
    linear_.set_jacobian(function_.linearise(x_));
    has_moved_ = false;
  }
  if (is_first) linear_.weigh(weights_, least_weights_, loads_ ? loads_.get() : tune("LOADS", 1) ? f_.get() : nullptr);
  if (!std::exchange(weights_are_due_, false) || is_affine_) return;
  // Where J is passing through zero, it says little about the scale of a variable.
  check(VecAXPBYPCZ(miss_, 1 / (loads_ ? tune("RWFALL", 1.5) : tune("WFALL", 3)), tune("WSEC", 1), 0, weights_, secant_.values()));
  if (least_weights_ && tune("KEEPFLOOR", 0)) check(VecPointwiseMax(miss_, miss_, least_weights_));
  linear_.weigh(weights_, miss_, loads_);
}

bool NewtonPoint::conclude_search(bool was_spoilt) {
  const bool stiffened = !is_affine_ && secant_.conclude(was_spoilt);
  if (stiffened) renew_weights();
  return stiffened;
}

double NewtonPoint::shift_for_last_step(double residual) const {
  const ReadView x(x_), next(next_x_), w(weights_);
  double squares = 0;
  for (PetscInt i = 0; i < x.size(); ++i) squares += w[i] * (next[i] - x[i]) * (next[i] - x[i]);
  squares = sum(comm(), squares);
  return squares > 0
             ? std::min(tune("NEED", 0.01) * residual / std::sqrt(squares), tune("NEEDMAX", 1e-2))
             : 0;
}

double NewtonPoint::overshoot(Vec residual, double slack) {
  if (is_affine_) return 0;
  const ReadView missed(miss()), step(step_), r(residual), secant(secant_.values());
  double against = 0, along = 0;
  for (PetscInt i = 0; i < step.size(); ++i) {
    against += (missed[i] - tune("OSEC", 0) * secant[i] * step[i]) * step[i];
    along += std::abs(r[i] * step[i]);
  }
  const auto [all_against, all_along] = sums(comm(), against, along);
  return all_against <= 0 ? 0 : all_against / (all_along + slack);
}

Vec NewtonPoint::miss() {
  if (std::exchange(miss_is_known_, true)) return miss_;
  check(VecWAXPY(step_, -1, x_, next_x_));
  check(MatMult(linear_.jacobian(), step_, miss_));
  check(VecAXPBYPCZ(miss_, 1, -1, -1, next_f_, f_));
  return miss_;
}

void NewtonPoint::renew_weights() {
  if (renewals_left_ == 0) return;
  --renewals_left_;
  weights_are_due_ = true;
}

void NewtonPoint::move_to_next() {
  std::swap(x_, next_x_);
  std::swap(f_, next_f_);
  has_moved_ = true;
}

void NewtonPoint::restart(Vec x, Vec f, int attempt) {
  check(VecCopy(x, x_));
  check(VecCopy(f, f_));
  secant_ = SecantShift(x);
  is_linearised_ = false;
  loads_ = vector_like(x);
  least_weights_ = vector_like(x);
  {
    const ReadView point(x_), value(f_);
    const WriteView loads(loads_), least(least_weights_);
    double logs = 0, count = 0, work = 0;
    for (PetscInt i = 0; i < point.size(); ++i) {
      if (!std::isnormal(value[i] / point[i])) continue;
      logs += std::log(std::abs(value[i] / point[i]));
      work += std::log(std::abs(value[i] * point[i]));
      count += 1;
    }
    const auto [all_logs, all_work, all_count] = sums(comm(), logs, work, count);
    const int kind = static_cast<int>(tune("KINDS", 210) / std::pow(10, attempt % 3)) % 10;
    for (PetscInt i = 0; i < point.size(); ++i) {
      const double size = std::abs(point[i]) > tune("XMIN", 1e-12) ? std::abs(point[i]) : HUGE_VAL;
      loads[i] = kind == 0 ? value[i] : kind == 1 ? 1 : 1 / size;
      least[i] = kind == 0 ? std::abs(value[i]) / size : kind == 1 ? std::exp(all_logs / (all_count + 1e-9)) : std::exp(all_work / (all_count + 1e-9)) / size / size;
    }
  }
  linearise();
}

void NewtonPoint::evaluate_next() {
  function_.evaluate(next_x_, next_f_);
  miss_is_known_ = false;
  is_affine_ = is_affine_ && (function_.is_affine() || next_is_as_predicted());
}

bool NewtonPoint::next_is_as_predicted() {
  // A Jacobian without entries may go on reading the x that it was taken at.
  if (linear_.jacobian() != linear_.entries()) return false;
  const ReadView missed(miss()), x(x_), step(step_), f(f_), w(weights_);
  double excess = 0;
  for (PetscInt i = 0; i < x.size(); ++i) {
    const double terms = w[i] * (x[i] * x[i] + step[i] * step[i]) + f[i] * f[i] / w[i];
    excess += missed[i] * missed[i] / w[i] - 1e-26 * terms;
  }
  return sum(comm(), excess) <= 0;
}

}  // namespace arevi
