// A change that breaks a tie between solutions makes z jump to one of them. Over a polyhedron, what
// the solutions share still moves at a finite rate.
#include <algorithm>
#include <cmath>
#include <utility>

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

// With gaps and forces `scale` times their size, the motion is the difference quotient of the
// linearised problem at a step of 1/scale. That is exact once the step is short enough, so it is
// accepted when two steps give the same in all that the solutions share.
Handle<Vec> Sensitivity::after_jump(const Data& change) {
  constexpr double first_ratio = 1e2, growth = 30, agreement = 1e-6;
  constexpr int attempts = 4;
  const FaceSystem& system = solver_.system();
  const Units& units = system.units();
  const double size =
      std::max(largest_in(change.value, units.rows),
               largest_in(face_.held_motion(change.lower, change.upper), units.columns));
  double scale = first_ratio * size / face_.least_gap_or_force(units);
  const ReadView is_open(open_unknowns()), unit(units.columns);
  std::optional<Solver> previous;
  for (int attempt = 0; attempt < attempts && scale > 0; ++attempt, scale *= growth) {
    const Handle<Vec> offset = copy_of(change.value);
    StandardForm bounds = face_.magnified_bounds(scale, change, offset);
    std::optional<Solver> solved =
        solve_affine(std::move(bounds), system.matrix(), offset, prefix_, counts_);
    if (!solved) break;
    std::swap(previous, solved);
    if (!solved) continue;

    Handle<Vec> motion = copy_of(Access::last_solve(*solved).x);
    const ReadView shorter(Access::last_solve(*previous).x);
    const WriteView rate(motion);
    bool is_too_long = false;
    for (PetscInt i = 0; i < rate.size(); ++i) {
      if (std::abs(shorter[i] - rate[i]) <= agreement * (std::abs(rate[i]) + size * unit[i]))
        continue;
      rate[i] = NAN;
      is_too_long = is_too_long || is_open[i] == 0;
    }
    if (on_any_rank(comm_of(z_.get()), is_too_long)) continue;
    // Where z lands, the solutions may part in what they shared.
    const Sensitivity landed(*solved);
    add_work(counts_, landed.counts_);
    const ReadView differs(landed.differing_);
    for (PetscInt i = 0; i < rate.size(); ++i)
      if (differs[i] != 0 && is_open[i] == 0) rate[i] = NAN;
    return motion;
  }
  return {};
}

}  // namespace arevi
