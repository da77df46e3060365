#include "paper/forward_step.hpp"

#include "petsc/vector.hpp"

namespace arevi {

ForwardStep::ForwardStep(const Subproblem& subproblem, Vec like, bool optimistic)
    : HalfStep(subproblem, like), optimistic_(optimistic), direction_(vector_like(like)) {}

void ForwardStep::begin_at(Vec /*anchor*/, Vec value) {
  if (!value_) value_ = copy_of(value);
  if (optimistic_) check(VecAXPBYPCZ(direction_, 2, -1, 0, value, value_));
  check(VecCopy(value, value_));
}

std::optional<double> ForwardStep::solve(Vec anchor, double shift, HalfPoint& z) {
  z.step_from(anchor, optimistic_ ? direction_ : value_, 1 / shift, subproblem().set);
  check(VecCopy(value_, z.model_value));
  // With the correction counted as part of the normal, the trial's error is ‖F(z) − F(c)‖.
  if (optimistic_) check(VecAXPBYPCZ(z.normal, 1, -1, 1, direction_, value_));
  return shift;
}

std::string ForwardStep::description() const {
  return subproblem().set.is_set_valued() ? "resolvent" : "projection";
}

}  // namespace arevi
