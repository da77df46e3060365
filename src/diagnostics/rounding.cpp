#include "diagnostics/rounding.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi {

Handle<Vec> rounding_error(Probe& probe, Vec x, Vec f) {
  constexpr int alike = 3, most = 10;
  Handle<Vec> errors = vector_like(x);
  // Beside a larger constant, a small change of x is lost. So the change grows for those entries
  // that have not yet responded, and their first response is the size of F's last bit.
  double change = 3 * DBL_EPSILON;
  for (int shake = 0; shake < most; ++shake) {
    if (shake >= alike) change *= 8;
    const Handle<Vec> jumps = difference(probe.value(probe.shaken(x, change)), f);
    const ReadView jump(jumps);
    const WriteView error(errors);
    for (PetscInt i = 0; i < error.size(); ++i)
      if (std::isfinite(jump[i]) && (shake < alike || error[i] == 0))
        error[i] = std::max(error[i], std::abs(jump[i]));
    const bool silent = std::find(error.begin(), error.end(), 0.0) != error.end();
    if (shake + 1 >= alike && !on_any_rank(comm_of(x), silent)) break;
  }
  return errors;
}

namespace {

/// The norm of the errors in the equations that hold, as opposed to the inequalities that are
/// slack.
double noise_of_equations(Vec f, Vec errors, double slack) {
  const ReadView value(f), error(errors);
  double squares = 0;
  for (PetscInt i = 0; i < value.size(); ++i)
    if (std::abs(value[i]) <= slack * error[i]) squares += error[i] * error[i];
  return std::sqrt(sum(comm_of(f), squares));
}

}  // namespace

bool is_rounding_error(Probe& probe, const Iterate& iterate, Scrutiny scrutiny) {
  const double slack = scrutiny == Scrutiny::strict ? 2 : 30;
  const Handle<Vec> errors = rounding_error(probe, iterate.x, iterate.f);
  // One row's errors must not excuse another row that is far from solved.
  const bool is_nearly_solved = iterate.residual <= 1e-6 * iterate.initial_residual;
  if (scrutiny == Scrutiny::lenient && is_nearly_solved &&
      iterate.residual <= noise_of_equations(iterate.f, errors, slack))
    return true;

  // With r the residual, F − r is normal to X. So move F towards that, as far as the errors allow.
  const Handle<Vec> residual = probe.residual(iterate.x, iterate.f);
  const Handle<Vec> corrected = copy_of(iterate.f);
  {
    const ReadView error(errors), r(residual);
    const WriteView f(corrected);
    for (PetscInt i = 0; i < f.size(); ++i)
      f[i] -= std::clamp(r[i], -slack * error[i], slack * error[i]);
  }
  // A box's residual is exact. Another set's projection has rounding errors of its own.
  PetscReal point_size = 0, value_size = 0;
  if (!probe.set().as_box()) {
    check(VecNorm(iterate.x, NORM_2, &point_size));
    check(VecNorm(iterate.f, NORM_2, &value_size));
  }
  return probe.set().natural_residual(iterate.x, corrected) <=
         iterate.residual / 4 + slack * DBL_EPSILON * (point_size + value_size);
}

}  // namespace arevi
