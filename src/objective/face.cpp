#include "objective/face.hpp"

#include <algorithm>

namespace arevi::objective {
namespace {

/// The greatest size of each multiplier whose forces on the variables are all within their errors.
Handle<Vec> negligible_multipliers(const ScaledJacobian& jacobian, Vec errors) {
  const Handle<Vec> inverses = copy_of(errors);
  check(VecReciprocal(inverses));
  Handle<Vec> sizes = jacobian.magnitudes(inverses);
  check(VecReciprocal(sizes));
  return sizes;
}

}  // namespace

Handle<Vec> Face::moving_variables() const {
  Handle<Vec> moving = copy_of(mask);
  const WriteView moves(moving);
  std::fill(moves.begin() + own_variables, moves.end(), 0);
  return moving;
}

Face Face::holding(Vec marks, double least) const {
  Face part{copy_of(mask), copy_of(inward), own_variables};
  const ReadView mark(marks);
  const WriteView counts(part.mask), sign(part.inward);
  for (PetscInt i = 0; i < mark.size(); ++i) {
    if (sign[i] == 0 || mark[i] <= least) continue;
    counts[i] = i < own_variables ? 0 : 1;
    sign[i] = 0;
  }
  return part;
}

// A multiplier is to its row's slack as a variable is to its force, so one rule serves both.
Face face_at(const Point& point, const Lagrangian& lagrangian, const ScaledJacobian& jacobian,
             Vec margins, Vec errors) {
  Face face{vector_like(point.z), vector_like(point.z), lagrangian.own_variables()};
  const Handle<Vec> negligible = lagrangian.has_rows() ? negligible_multipliers(jacobian, errors)
                                                       : Handle<Vec>::share(margins);
  const ReadView z(point.z), value(point.kkt), w(jacobian.weights), error(errors);
  const ReadView l(lagrangian.box().lower()), u(lagrangian.box().upper());
  const ReadView of_variable(margins), of_multiplier(negligible);
  const WriteView counts(face.mask), inward(face.inward);
  for (PetscInt i = 0; i < z.size(); ++i) {
    const bool is_variable = i < face.own_variables;
    const double gap = std::min(z[i] - l[i], u[i] - z[i]), sign = gap == z[i] - l[i] ? 1 : -1;
    const double pressure = sign * value[i];
    const bool is_on_bound = gap <= (is_variable ? of_variable : of_multiplier)[i];
    const bool is_pressed = pressure > error[i] && (is_on_bound || gap * w[i] < pressure);
    if (is_pressed || l[i] == u[i]) continue;
    counts[i] = is_variable || !is_on_bound ? 1 : 0;
    inward[i] = is_on_bound ? sign : 0;
  }
  return face;
}

}  // namespace arevi::objective
