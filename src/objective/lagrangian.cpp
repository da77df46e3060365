#include "objective/lagrangian.hpp"

#include <utility>

#include "petsc/errors.hpp"
#include "petsc/reduction.hpp"
#include "solver/access.hpp"

namespace arevi::objective {

Lagrangian::Lagrangian(const Program& program, Vec x)
    : program_(program),
      own_variables_(local_size(x)),
      set_(Access::definition(program.conditions.set()).lay_out(x)),
      kkt_(&Access::mapping(program.conditions.function())),
      box_(set_->as_box()) {
  if (box_) return;
  if (std::optional<StandardForm> form = set_->standard_form()) {
    kkt_ = &lifted_.emplace(*kkt_, std::move(*form), x);
    box_ = lifted_->set().as_box();
  }
  if (!box_) throw Error("a program takes only bounds and rows", PETSC_ERR_SUP);
}

Handle<Vec> Lagrangian::unknowns(Vec x) {
  Handle<Vec> z = copy_of(x);
  set_->base().project(z);
  if (lifted_) z = lifted_->lift(z, vector_like(x));
  return z;
}

Handle<Vec> Lagrangian::variables(Vec z) const {
  if (!lifted_) return copy_of(z);
  Handle<Vec> x = lifted_->variables().new_part();
  lifted_->variables().take(z, x);
  return x;
}

void Lagrangian::publish(Vec z) {
  if (lifted_) lifted_->publish(z);
}

Point Lagrangian::at(Handle<Vec> z) {
  Point point{std::move(z), {}};
  point.kkt = vector_like(point.z);
  const std::optional<double> value = attempt([&] {
    kkt_->evaluate(point.z, point.kkt);
    return std::optional(program_.objective(lifted_ ? variables(point.z).get() : point.z.get()));
  });
  // The first rank's value counts, so that all take the same decisions.
  MPI_Comm comm = comm_of(point.z.get());
  const double own = rank_in(comm) > 0 ? 0 : value && std::isfinite(*value) ? *value : NAN;
  const ReadView y(point.z), excess(point.kkt);
  double work = 0;
  for (PetscInt k = own_variables_; k < y.size(); ++k) work += y[k] * excess[k];
  const auto [objective, all_work] = sums(comm, own, work);
  point.objective = objective;
  point.lagrangian = objective - all_work;
  return point;
}

Point Lagrangian::at(Vec z, double length, Vec step) {
  Handle<Vec> moved = vector_like(z);
  check(VecWAXPY(moved, length, step, z));
  clamp(moved, box_->lower(), box_->upper());
  return at(std::move(moved));
}

}  // namespace arevi::objective
