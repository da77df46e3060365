#include "derivatives/linearised.hpp"

#include <array>
#include <cmath>

#include "derivatives/matrices.hpp"
#include "petsc/layout.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {

void refuse_derivative(const char* cause) {
  throw Error(text("there is no derivative: ", cause), PETSC_ERR_NOT_CONVERGED);
}

void Linearised::take_jacobian(Mapping& function, PetscInt own_variables, Counts& counts) {
  jacobian = snapshot(function.linearise(z).jacobian, z);
  ++counts.jacobian_evaluations;
  const Handle<Vec> product = vector_like(z);  // A NaN or an infinity, times 0, is a NaN.
  check(MatMult(jacobian, vector_like(product), product));
  if (first_non_finite(product)) refuse_derivative("the Jacobian is not finite at the solution");
  units = Units::of(jacobian, own_variables);
}

Handle<Vec> Linearised::value_error() const {
  Handle<Vec> errors = units.terms(jacobian, z);
  const ReadView g(value);
  const WriteView error(errors);
  for (PetscInt i = 0; i < g.size(); ++i)
    error[i] = rounding_of_terms * (error[i] + std::abs(g[i]));
  return errors;
}

void Linearised::require_true_jacobian(Mapping& function, ConvexSet& set, Vec mask, Vec extents,
                                       Counts& counts) const {
  if (function.is_affine()) return;
  // A difference must match J to this part of J's terms, at one of these relative changes of z.
  // A noisy G needs the long one, and a z that is far from zero the short one.
  constexpr double tolerance = 1e-3;
  constexpr std::array changes{1e-6, 1e-3, 1e-9, 1e-12};
  const Handle<Vec> unconfirmed = copy_of(mask), direction = noise_in(extents);
  const Handle<Vec> errors = value_error(), moved = vector_like(z), misses = vector_like(z);
  check(VecPointwiseMult(direction, direction, mask));
  for (const double change : changes) {
    check(VecWAXPY(moved, change, direction, z));
    set.project(moved);
    const Handle<Vec> step = difference(moved, z), terms = units.terms(jacobian, step);
    function.evaluate(moved, misses);
    ++counts.function_evaluations;
    check(VecAYPX(misses, -1, value));
    check(MatMultAdd(jacobian, step, misses, misses));
    {
      const ReadView miss(misses), size(terms), error(errors);
      const WriteView mark(unconfirmed);
      for (PetscInt i = 0; i < mark.size(); ++i)
        if (std::abs(miss[i]) <= tolerance * size[i] + error[i] / 20) mark[i] = 0;
    }
    if (largest_entry(unconfirmed) == 0) return;
  }
  refuse_derivative(
      "differences of F contradict its Jacobian at the solution, so that is singular or only an "
      "approximation, or F has a kink there");
}

}  // namespace arevi
