#include "bindings/host_mapping.hpp"

#include "bindings/compat.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi {

HostMapping::HostMapping(Vec x) : last_point_(vector_like(x)), last_value_(vector_like(x)) {}

void HostMapping::evaluate(Vec x, Vec f) {
  last_evaluation_ = -1;
  compute(x, f);
  // After a domain error some ranks have written to f and others not. All must drop cached norms.
  check(PetscObjectStateIncrease(as_object(f)));
  check(VecCopy(x, last_point_));
  check(VecCopy(f, last_value_));
  last_evaluation_ = evaluations();
}

Vec HostMapping::revisit(Vec x) {
  PetscBool same = PETSC_FALSE;
  check(VecEqual(x, last_point_, &same));
  if (on_any_rank(comm(), !same || last_evaluation_ != evaluations())) evaluate(x, last_value_);
  return last_value_;
}

}  // namespace arevi
