// A change that breaks a tie between solutions makes z jump to one of them. Over a polyhedron, what
// the solutions share still moves at a finite rate.
#include <algorithm>
#include <cmath>
#include <utility>

#include "accept/accept.hpp"
#include "derivatives/inner_solves.hpp"
#include "derivatives/sensitivity.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {

/// From one solution to a neighbour. Only then does the linearisation hold after a jump.
bool Sensitivity::has_constant_jacobian() {
  if (conditions_.function().is_affine() || is_isolated()) return true;
  const FaceSystem& system = solver_.system();
  const Handle<Vec> direction = copy_of(solver_.null_vector()), point = vector_like(z_);
  motion_.respect_edges(direction, conditions_.join(Derivative::Data{}));
  Vec units = system.units().columns;
  const double size = largest_in(z_, units);
  for (const double share : {1e-2, 1e-4, 1e-6}) {
    const double length = share * (size > 0 ? size : 1);
    check(VecWAXPY(point, length / largest_in(direction, units), direction, z_));
    const Handle<Vec> inside = copy_of(point);
    conditions_.set().project(inside);
    if (largest_in(difference(inside, point), units) > 1e-10 * length) continue;
    const Handle<Vec> probe = noise_in(units), change = vector_like(z_);
    check(VecPointwiseMult(probe, probe, system.mask()));
    check(MatMult(conditions_.function().linearise(inside).jacobian, probe, change));
    ++counts_.jacobian_evaluations;
    check(VecScale(change, -1));
    return largest_in(system.residual(probe, change), system.units().rows) <= 1e-6 * share;
  }
  return false;
}

// With gaps and forces `scale` times their size, the linearised problem's solution is its
// difference quotient at a step of 1/scale. If the step is short enough, that is the tangent where
// z has landed, in each entry that the solutions share both here and there.
Handle<Vec> Sensitivity::after_jump(const Data& change) {
  constexpr double agreement = 1e-5;
  const FaceSystem& system = solver_.system();
  const Units& units = system.units();
  const double size =
      std::max(largest_in(change.value, units.rows),
               largest_in(face_.held_motion(change.lower, change.upper), units.columns));
  for (const double ratio : {1e4, 1e6, 1e8}) {
    const double scale = ratio * size / face_.usual_gap_or_force(units);
    const Handle<Vec> offset = copy_of(change.value);
    StandardForm bounds = face_.magnified_bounds(scale, change, offset);
    const std::optional<Solver> solved =
        solve_affine(std::move(bounds), system.matrix(), offset, prefix_, counts_);
    if (!solved) break;
    Sensitivity landed(*solved);
    Handle<Vec> motion = landed.motion_.along(change);
    add_work(counts_, landed.counts_);
    if (!motion) continue;

    const ReadView is_open(open_unknowns()), is_open_there(landed.differing_);
    const ReadView quotient(landed.z_), unit(units.columns);
    const WriteView rate(motion);
    bool is_too_long = false;
    for (PetscInt i = 0; i < rate.size(); ++i) {
      const double allowed =
          agreement * std::abs(rate[i]) + accept::rounding * 100 * ratio * size * unit[i];
      const bool agrees = std::abs(quotient[i] - rate[i]) <= allowed;
      is_too_long = is_too_long || (!agrees && is_open[i] == 0 && is_open_there[i] == 0);
      if (!agrees || (is_open[i] == 0 && is_open_there[i] != 0)) rate[i] = NAN;
    }
    if (!on_any_rank(comm_of(z_.get()), is_too_long)) return motion;
  }
  return {};
}

}  // namespace arevi
