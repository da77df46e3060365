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
  // The shortest steps serve where the entries that differ are small beside the others.
  for (const double share : {1e-2, 1e-4, 1e-6, 1e-8, 1e-10}) {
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
    return largest_in(system.residual(probe, change), system.units().rows) <=
           std::max(1e-6 * share, accept::rounding);
  }
  return false;
}

void Sensitivity::prepare_for_jumps() {
  if (!solver_.null_vector() || !conditions_.is_polyhedral() || !has_constant_jacobian()) return;
  constant_ = vector_like(z_);
  conditions_.function().evaluate(z_, constant_);
  ++counts_.function_evaluations;
  const Handle<Vec> linear_part = vector_like(z_);
  check(MatMult(solver_.system().matrix(), z_, linear_part));
  check(VecAXPY(constant_, -1, linear_part));
}

// With z and G `scale` times their size, the linearised problem's solution moves by its
// difference quotient at a step of 1/scale. If the step is short enough, that is the tangent where
// z has landed, plus a jump to another solution. The origin stays, as it tells the rounding errors
// by which a degenerate vertex is recognised.
Handle<Vec> Sensitivity::after_jump(const Data& change) {
  const FaceSystem& system = solver_.system();
  const Units& units = system.units();
  const double size =
      std::max(largest_in(change.value, units.rows),
               largest_in(face_.held_motion(change.lower, change.upper), units.columns));
  const Handle<Vec> forces_differ = units.product(system.matrix(), solver_.null_vector());
  for (const double ratio : {1e6, 1e8, 1e10}) {
    const double scale = ratio * size / face_.usual_gap_or_force(units);
    const Handle<Vec> origin = face_.places(), offset = copy_of(change.value);
    check(VecScale(origin, scale));
    check(VecAXPY(offset, scale, constant_));
    StandardForm bounds = face_.magnified_bounds(scale, change, open_unknowns(), forces_differ);
    const std::optional<Solver> solved =
        solve_affine(std::move(bounds), system.matrix(), offset, origin, prefix_, counts_);
    if (!solved) break;
    Sensitivity landed(Access::problem(*solved), Access::last_solve(*solved),
                       conditions_.own_variables());
    landed.mark_differences();
    Handle<Vec> motion = landed.motion_.on_face(change);
    Vec open_there = landed.open_unknowns();
    add_work(counts_, landed.counts_);
    if (!motion) continue;

    const Handle<Vec> jump = difference(landed.z_, origin);
    check(VecAXPY(jump, -1, motion));
    if (mark_jumps(motion, jump, origin, open_there, ratio, size)) return motion;
  }
  return {};
}

/// Puts NaN into the entries that jump, or whose rate is one of many only where z has landed.
/// Returns false if the jump leaves the solutions, so that the step was too long.
bool Sensitivity::mark_jumps(Vec motion, Vec jump, Vec origin, Vec open_there, double ratio,
                             double size) {
  constexpr double agreement = 1e-5, error_of_origin = 1e-8;
  const FaceSystem& system = solver_.system();
  const Units& units = system.units();
  const double large = std::sqrt(ratio) * size;  // Between a rate and a jump.
  const Handle<Vec> forces = system.residual(jump), terms = units.terms(system.matrix(), origin);
  const ReadView is_open(open_unknowns()), is_open_there(open_there), moved(jump), place(origin);
  const ReadView force(forces), term(terms), column(units.columns), row(units.rows);
  const WriteView rate(motion);
  bool has_left = false;
  for (PetscInt i = 0; i < rate.size(); ++i) {
    const double error = error_of_origin * std::abs(place[i]) + dust * ratio * size * column[i];
    const bool stays = std::abs(moved[i]) <= agreement * std::abs(rate[i]) + error;
    const bool may_move =
        is_open[i] != 0 || (is_open_there[i] != 0 && std::abs(moved[i]) <= large * column[i]);
    const bool gains_force = std::abs(force[i]) > large * row[i] + error_of_origin * term[i];
    has_left = has_left || (!stays && !may_move) || gains_force;
    if (!stays || (is_open[i] == 0 && is_open_there[i] != 0)) rate[i] = NAN;
  }
  return !on_any_rank(comm_of(motion), has_left);
}

}  // namespace arevi
