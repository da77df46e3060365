#include "bindings/host_mapping.hpp"

#include "bindings/compat.hpp"
#include "operators/callback_guard.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi {

HostMapping::HostMapping(Vec x)
    : guard_(comm_of(x)), last_point_(vector_like(x)), last_value_(vector_like(x)) {}

void HostMapping::call_user(const std::function<void()>& callback) {
  if (python_failure_) std::rethrow_exception(python_failure_);
  try {
    guard_.run(callback);
  } catch (const Error& error) {
    // The method forgives a failure at a point that it only probes, but petsc4py has left an
    // exception pending, and no more Python may run until that is raised.
    if (static_cast<int>(error.code()) == compat::python_exception)
      python_failure_ = std::current_exception();
    throw;
  }
}

void HostMapping::evaluate(Vec x, Vec f) {
  last_evaluation_ = -1;
  const auto write = [&] { call_user([&] { compute(x, f); }); };
  check(VecSet(f, 0));
  write();
  // After a domain error some ranks have written to f and others not. All must drop cached norms.
  check(PetscObjectStateIncrease(as_object(f)));
  // PETSc's programs may skip entries that are zero. To skip them all would pass for a solution.
  PetscReal size = 0;
  check(VecNorm(f, NORM_1, &size));
  if (size == 0) write_every_entry(f, write);
  check(VecCopy(x, last_point_));
  check(VecCopy(f, last_value_));
  last_evaluation_ = evaluations();
}

Linearisation HostMapping::linearise(Vec x) { return differentiate(x, revisit(x)); }

Vec HostMapping::revisit(Vec x) {
  PetscBool same = PETSC_FALSE;
  check(VecEqual(x, last_point_, &same));
  if (on_any_rank(comm(), !same || last_evaluation_ != evaluations())) evaluate(x, last_value_);
  return last_value_;
}

}  // namespace arevi
