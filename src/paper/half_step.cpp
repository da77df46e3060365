#include "paper/half_step.hpp"

#include <cmath>
#include <limits>

#include "petsc/noise.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {

HalfPoint::HalfPoint(Vec like)
    : point(vector_like(like)), model_value(vector_like(like)), normal(vector_like(like)) {}

void HalfPoint::step_from(Vec from, Vec direction, double step, Inclusion& set) {
  check(VecWAXPY(normal, -step, direction, from));
  check(VecCopy(normal, point));
  set.resolve(step, point);
  check(VecAXPY(normal, -1, point));
  check(VecScale(normal, 1 / step));
}

double HalfPoint::error_with(Vec value, Vec anchor, double shift) const {
  const ReadView z(point), f(value), n(normal), c(anchor);
  double squares = 0;
  for (PetscInt i = 0; i < z.size(); ++i) {
    const double entry = f[i] + n[i] + shift * (z[i] - c[i]);
    squares += entry * entry;
  }
  const double error = std::sqrt(sum(comm_of(anchor), squares));
  return std::isnan(error) ? HUGE_VAL : error;
}

Accuracy::Accuracy(double tolerance, Mat jacobian, Vec anchor, Vec value)
    : tolerance_(tolerance), anchor_size_(norm(anchor)) {
  const Handle<Vec> probe = vector_like(anchor), image = vector_like(anchor);
  fill_with_noise(probe);
  check(MatMult(jacobian, probe, image));
  gain_ = norm(image) / norm(probe);
  // Rounding c moves F̃ by about this many units in the last place.
  check(VecPointwiseMult(probe, probe, anchor));
  check(MatMult(jacobian, probe, image));
  value_noise_ = norm(image) + norm(value);
}

double Accuracy::rounding(double shift, double distance) const {
  return 4 * std::numeric_limits<double>::epsilon() *
         (value_noise_ + gain_ * distance + shift * anchor_size_);
}

bool Accuracy::is_met(double error, double shift, double distance) const {
  return std::isfinite(error) && error <= tolerance_ * shift * distance + rounding(shift, distance);
}

bool Accuracy::is_tolerable(double error, double shift, double distance) const {
  return std::isfinite(error) && error <= 0.2 * shift * distance + 100 * rounding(shift, distance);
}

HalfStep::HalfStep(const Subproblem& subproblem, Vec like)
    : subproblem_(subproblem), z_(like), value_(vector_like(like)) {}

HalfTrial HalfStep::take(Vec anchor, bool anchor_is_new, double coefficient) {
  if (anchor_is_new) {
    subproblem_.model.evaluate(anchor, value_);
    begin_at(anchor, value_);
  }
  const std::optional<double> shift = solve(anchor, coefficient, z_);
  HalfTrial trial;
  trial.shift = shift.value_or(coefficient);
  trial.distance = distance(z_.point, anchor);
  if (!shift || !std::isfinite(trial.distance)) return trial;

  subproblem_.function.evaluate(z_.point, value_);
  trial.point = z_.point;
  trial.value = value_;
  trial.error = z_.error_with(value_, anchor, trial.shift);
  trial.model_error = distance(value_, z_.model_value);
  // The extra step is then Tseng's, c ← P(z − (H(z) − H(c))/λ).
  if (subproblem_.set.is_set_valued()) check(VecAXPY(value_, 1, z_.normal));
  return trial;
}

}  // namespace arevi
