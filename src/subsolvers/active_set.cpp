#include "subsolvers/active_set.hpp"

#include <algorithm>
#include <cmath>

#include "petsc/reduction.hpp"

namespace arevi {

ScaledResidual scaled_residual(const Box& box, Vec x, Vec f, Vec weights) {
  const ReadView point(x), value(f), w(weights), l(box.lower()), u(box.upper());
  double squares = 0, largest = 0;
  for (PetscInt i = 0; i < point.size(); ++i) {
    const double entry = natural_entry(point[i], value[i] / w[i], l[i], u[i]);
    const double square = std::isfinite(value[i]) ? w[i] * entry * entry : HUGE_VAL;
    squares += square;
    largest = std::max(largest, square);
  }
  return {std::sqrt(sum(comm_of(x), squares)), std::sqrt(maximum(comm_of(x), largest))};
}

ActiveSetStep::ActiveSetStep(NewtonPoint& point, const Box& box, LinearSolver& linear)
    : point_(point),
      box_(box),
      linear_(linear),
      mask_(vector_like(point.x())),
      diagonal_(vector_like(point.x())),
      rhs_(vector_like(point.x())),
      step_(vector_like(point.x())) {}

Trial ActiveSetStep::take(double shift) {
  point_.linearise();
  hold_active_variables(shift);
  // rhs = −F − J·(the moves to the bounds)
  check(VecWAXPY(step_, -1, point_.x(), point_.next_x()));
  check(MatMult(linear_.jacobian(), step_, rhs_));
  check(VecAXPBY(rhs_, -1, -1, point_.f()));
  linear_.set_shift(diagonal_, mask_);
  if (!linear_.solve(rhs_, step_, 1e-2 * scaled_residual(box_, point_.x(), point_.f(), point_.weights()).norm)) return {nullptr, nullptr, nullptr, shift};

  check(VecAXPY(point_.next_x(), 1, step_));
  check(VecMedian(box_.lower(), point_.next_x(), box_.upper(), point_.next_x()));
  point_.evaluate_next();
  const double progress =
      scaled_residual(box_, point_.next_x(), point_.next_f(), point_.weights()).norm /
      scaled_residual(box_, point_.x(), point_.f(), point_.weights()).norm;
  if (progress < 1) point_.move_to_next();
  Trial trial = point_.trial(shift);
  if (progress < 1) trial.progress = progress;
  return trial;
}

void ActiveSetStep::hold_active_variables(double shift) {
  const ReadView x(point_.x()), f(point_.f()), w(point_.weights());
  const ReadView l(box_.lower()), u(box_.upper());
  const WriteView next(point_.next_x()), mask(mask_), diagonal(diagonal_);
  for (PetscInt i = 0; i < x.size(); ++i) {
    const double push = f[i] / w[i];
    const bool at_lower = push > x[i] - l[i], at_upper = push < x[i] - u[i];
    const bool held = at_lower || at_upper || l[i] == u[i];
    next[i] = at_lower ? l[i] : at_upper ? u[i] : x[i];
    mask[i] = held ? 0 : 1;
    diagonal[i] = held ? w[i] : shift * w[i];
  }
}

}  // namespace arevi
