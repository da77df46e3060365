#include "bindings/host_mapping.hpp"

#include <memory>

#include "bindings/compat.hpp"
#include "bindings/flat_vectors.hpp"
#include "operators/callback_guard.hpp"
#include "petsc/block_matrix.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi {

HostMapping::HostMapping(Vec x)
    : guard_(comm_of(x)),
      last_point_(vector_like(flat(x))),
      last_value_(vector_like(last_point_)),
      linearised_at_(vector_like(last_point_)) {
  if (!is_nest(x)) return;
  for (auto* v : {&nest_point_, &nest_value_, &nest_base_}) *v = vector_like(x);
}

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
  const auto write = [&] { compute_flat(x, f); };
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

void HostMapping::compute_flat(Vec x, Vec f) {
  if (!nest_point_) return call_user([&] { compute(x, f); });
  copy_entries(x, nest_point_);
  copy_entries(f, nest_value_);
  call_user([&] { compute(nest_point_, nest_value_); });
  copy_entries(nest_value_, f);
}

Linearisation HostMapping::linearise(Vec x) {
  const Linearisation found =
      nest_point_ ? differentiate_nests(x, revisit(x)) : differentiate(x, revisit(x));
  check(VecCopy(x, linearised_at_));
  filled_ = Handle<Mat>::share(found.preconditioning);
  return found;
}

void HostMapping::lend(const std::function<void()>& solver) {
  const auto state = [this] { return filled_ ? as_object(filled_.get())->state : 0; };
  const PetscObjectState before = state();
  call_user(solver);
  last_evaluation_ = -1;
  if (on_any_rank(comm(), state() != before)) linearise(linearised_at_);
}

Linearisation HostMapping::differentiate_nests(Vec x, Vec f) {
  copy_entries(x, nest_base_);
  copy_entries(f, nest_value_);
  const auto [jacobian, preconditioning] = differentiate(nest_base_, nest_value_);
  if (shows_entries(jacobian) || has_type(jacobian, MATNEST)) return {jacobian, preconditioning};

  struct Operands {
    Handle<Mat> matrix;
    Handle<Vec> in, out;
  };
  const auto nests = std::make_shared<Operands>(
      Operands{Handle<Mat>::share(jacobian), vector_like(nest_base_), vector_like(nest_base_)});
  const auto multiply = [nests](Vec in, Vec out) {
    copy_entries(in, nests->in);
    check(MatMult(nests->matrix, nests->in, nests->out));
    copy_entries(nests->out, out);
  };
  flat_product_ = matrix_of(multiply, x);
  return {flat_product_, preconditioning == jacobian ? flat_product_.get() : preconditioning};
}

Vec HostMapping::revisit(Vec x) {
  PetscBool same = PETSC_FALSE;
  check(VecEqual(x, last_point_, &same));
  if (on_any_rank(comm(), !same || last_evaluation_ != evaluations())) evaluate(x, last_value_);
  return last_value_;
}

}  // namespace arevi
