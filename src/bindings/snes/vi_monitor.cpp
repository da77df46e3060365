#include "bindings/snes/vi_monitor.hpp"

#include <algorithm>

#include "bindings/compat.hpp"
#include "petsc/errors.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"
#include "sets/box.hpp"

namespace arevi {
namespace {

/// How many variables rest on one side's bounds, and how many of those F presses against it.
struct Contact {
  int resting = 0;
  int active = 0;

  void count(double slack, double pressure, double tolerance) {
    if (slack > tolerance) return;
    ++resting;
    if (pressure > 0) ++active;
  }
};

void print_active_bounds(SNES snes, PetscInt iteration, PetscReal norm) {
  Contact at_lower;
  Contact at_upper;
  int bounded_here = 0;
  const ReadView x(snes->vec_sol);
  const ReadView f(snes->vec_func);
  const ReadView lower(snes->xl);
  const ReadView upper(snes->xu);
  for (PetscInt i = 0; i < x.size(); ++i) {
    at_lower.count(x[i] - lower[i], f[i], snes->vizerotolerance);
    at_upper.count(upper[i] - x[i], -f[i], snes->vizerotolerance);
    if (lower[i] > -infinite_bound || upper[i] < infinite_bound) ++bounded_here;
  }
  const auto [lower_active, lower_resting, upper_active, upper_resting, bounded] =
      sums(comm_of(snes), at_lower.active, at_lower.resting, at_upper.active, at_upper.resting,
           bounded_here);
  const double active = lower_active + upper_active;
  const auto size = static_cast<double>(global_size(snes->vec_sol));
  check(PetscPrintf(comm_of(snes),
                    "%*s%3" PetscInt_FMT
                    " SNES VI Function norm %g Active lower constraints %.0f/%.0f upper "
                    "constraints %.0f/%.0f Percent of total %g Percent of bounded %g\n",
                    2 * static_cast<int>(as_object(snes)->tablevel), "", iteration, norm,
                    lower_active, lower_resting, upper_active, upper_resting,
                    active / std::max(size, 1.0), active / std::max(bounded, 1.0)));
}

PetscErrorCode monitor(SNES snes, PetscInt iteration, PetscReal norm, void* /*context*/) {
  return guarded([&] {
    if (snes->xl) print_active_bounds(snes, iteration, norm);  // a later type may have no bounds
  });
}

}  // namespace

// PETSc's macros need the name `PetscOptionsObject`.
void read_vi_options(SNES snes, compat::OptionItems PetscOptionsObject) {
  check(PetscOptionsReal("-snes_vi_zero_tolerance", "Distance at which a bound counts as active",
                         "SNESVIGetActiveSetIS", snes->vizerotolerance, &snes->vizerotolerance,
                         nullptr));
  PetscBool wanted = PETSC_FALSE;
  check(PetscOptionsBool("-snes_vi_monitor", "Print the number of active bounds at each iteration",
                         "SNESMonitorSet", wanted, &wanted, nullptr));
  if (wanted) check(SNESMonitorSet(snes, monitor, nullptr, nullptr));
}

}  // namespace arevi
