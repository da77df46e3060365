#include "derivatives/motion.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "derivatives/inner_solves.hpp"
#include "derivatives/matrices.hpp"
#include "operators/matrix_algebra.hpp"
#include "petsc/vector_algebra.hpp"
#include "solver/access.hpp"

namespace arevi {
namespace {

/// For each side of a cone that ends at 0, one unit into it.
Handle<Vec> into(const StandardForm& cone, Vec units) {
  Handle<Vec> result = copy_of(units);
  const ReadView least(cone.lower), most(cone.upper), is_head(cone.is_first);
  const WriteView step(result);
  for (PetscInt i = 0; i < step.size(); ++i)
    step[i] *= is_head[i] + (least[i] == 0 ? 1 : 0) - (most[i] == 0 ? 1 : 0);
  return result;
}

}  // namespace

Handle<Vec> Motion::forces_of(Vec motion) const {
  Handle<Vec> forces = vector_like(motion);
  check(MatMult(solver_.system().matrix(), motion, forces));
  return forces;
}

void Motion::leave_edges() {
  constexpr double visible = 1e-6;
  while (face_.kinks() > 0 && (beyond_kinks_ = direction_of_solutions())) {
    const Units& units = solver_.system().units();
    const Handle<Vec> forces = forces_of(beyond_kinks_), gaps = copy_of(beyond_kinks_);
    clear_below(visible, gaps, units.columns);
    clear_below(visible, forces, units.rows);
    Handle<Vec> inward = copy_of(beyond_kinks_);
    respect_edges(inward, conditions_.join(Derivative::Data{}));
    if (inward_) check(VecAXPY(inward, 1, inward_));
    check(VecCopy(gaps, beyond_kinks_));
    if (!face_.open_kinks(gaps, forces)) return;
    inward_ = std::move(inward);
    solver_.set_system(solver_.system().matrix(), face_.mask(), units);
  }
}

// The directions in which solutions lie solve the tangent's problem for no change. The proximal
// point method finds one. Its first load rewards each gap and force at a kink, by pulling the
// unknown off its bound and by pressing the bound into it.
Handle<Vec> Motion::direction_of_solutions() {
  constexpr double shift = 1e-7, vanished = 1e-5, settled = 1e-4;
  constexpr int most_steps = 5;
  const Units& units = solver_.system().units();
  const Handle<Vec> none = vector_like(units.rows), weights = units.weights();
  check(VecScale(weights, shift));
  const Handle<Mat> diagonal = identity_like(none);
  check(MatDiagonalScale(diagonal, weights, nullptr));
  const Handle<Mat> shifted = matrix_sum(solver_.system().matrix(), diagonal);

  Handle<Vec> direction = into(face_.critical_cone(none, none), units.columns);
  if (const Handle<Mat> rays = face_.prolongation())
    check(MatMult(rays, copy_of(direction), direction));
  const Handle<Vec> offset = forces_of(direction), pull = vector_like(none);
  for (int step = 0; step < most_steps; ++step) {
    check(VecPointwiseMult(pull, weights, direction));
    check(VecAXPBY(offset, -1, step == 0 ? shift : 0, pull));
    Handle<Vec> next = solve_over(face_.critical_cone(none, none), shifted, offset);
    const double size = next ? largest_in(next, units.columns) : 0;
    if (size < vanished) break;
    if (step > 0 && largest_in(difference(next, direction), units.columns) < settled * size) {
      check(VecScale(next, 1 / size));
      return next;
    }
    direction = std::move(next);
  }
  return {};
}

void Motion::respect_edges(Vec motion, const Conditions::Data& change) const {
  if (!inward_) return;
  const Handle<Vec> forces = forces_of(motion);
  check(VecAXPY(forces, 1, change.value));
  const Handle<Vec> breaches = face_.openings(motion, forces, change);
  for (double& rate : WriteView(breaches)) rate = std::min(rate, 0.0);
  const Handle<Vec> rates =
      face_.openings(inward_, forces_of(inward_), conditions_.join(Derivative::Data{}));
  check(VecAXPY(motion, largest_in(breaches, rates), inward_));
}

Handle<Vec> Motion::on_face(const Conditions::Data& change) {
  Handle<Vec> motion = face_.held_motion(change.lower, change.upper);
  if (!solver_.system().solve(change.value, motion, tolerance_)) return {};
  return motion;
}

Handle<Vec> Motion::along(const Conditions::Data& change, bool may_jump) {
  Handle<Vec> motion = face_.is_left_by(change)
                           ? solve_over(face_.critical_cone(change.lower, change.upper),
                                        solver_.system().matrix(), change.value, may_jump)
                           : on_face(change);
  if (!motion || !inward_) return motion;

  // The way from the edges has errors, which a long move along it would magnify.
  constexpr double longest_move = 1e4;
  const Units& units = solver_.system().units();
  const double size =
      std::max(largest_in(motion, units.columns), largest_in(change.value, units.rows));
  respect_edges(motion, change);
  return largest_in(motion, units.columns) <= longest_move * size ? std::move(motion)
                                                                  : Handle<Vec>();
}

Handle<Vec> Motion::solve_over(StandardForm cone, Mat matrix, Vec offset, bool is_doubtful) {
  Handle<Mat> reduced = Handle<Mat>::share(matrix);
  const Handle<Vec> restricted = copy_of(offset);
  const Handle<Mat> prolongation = face_.prolongation();
  if (prolongation) {
    reduced = matrix_product(transpose_of(prolongation), matrix_product(matrix, prolongation));
    check(MatMultTranspose(prolongation, offset, restricted));
  }
  const std::optional<Solver> solved =
      solve_affine(std::move(cone), reduced, restricted, vector_like(offset),
                   solver_.options_prefix(), counts_, is_doubtful);
  if (!solved) return {};
  Handle<Vec> motion = copy_of(Access::last_solve(*solved).x);
  if (prolongation) check(MatMult(prolongation, copy_of(motion), motion));
  return motion;
}

}  // namespace arevi
