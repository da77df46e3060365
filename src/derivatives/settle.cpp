#include "derivatives/settle.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "derivatives/inner_solves.hpp"
#include "operators/matrix_algebra.hpp"
#include "petsc/layout.hpp"
#include "petsc/noise.hpp"
#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

/// The relative error that rounding leaves in z, and in each term of G.
constexpr double rounding = 2e-14;

/// An error is taken to be at most this many times Newton's step.
constexpr double safety = 4;

/// Rounding spreads a degenerate solution into a sliver of them, which a step to the nearest misses.
constexpr double singular_noise = 30;

/// The first step is only wanted for its size. Later ones are to be taken.
constexpr double rough_tolerance = 1e-2, fine_tolerance = 1e-6;

/// Newton's method is converging fast if G strays from its linearisation by less than this part of
/// the residual. At a multiple root, it is at least a quarter.
constexpr double nearly_linear = 0.05;

constexpr int most_steps = 9;

/// A difference of G must match J to this part of J's terms, at one of these relative changes of z.
/// A noisy G needs the long one, and a z that is far from zero the short one.
constexpr double jacobian_tolerance = 1e-3;
constexpr std::array<double, 4> difference_steps{1e-6, 1e-3, 1e-9, 1e-12};

/// Up to this size, a matrix that can only be multiplied is multiplied out.
constexpr PetscInt most_columns_probed = 2000;

[[noreturn]] void refuse(const char* cause) {
  throw Error(text("there is no derivative: ", cause), PETSC_ERR_NOT_CONVERGED);
}

/// A copy that later solves leave alone, if one can be had.
Handle<Mat> snapshot(Mat matrix, Vec model) {
  Handle<Mat> copy;
  if (shows_entries(matrix)) {
    check(MatDuplicate(as_aij(matrix), MAT_COPY_VALUES, copy.out()));
    return copy;
  }
  if (global_size(model) > most_columns_probed) return Handle<Mat>::share(matrix);
  const Handle<Vec> unit = vector_like(model), column = vector_like(model);
  const PetscInt first = first_index(model);
  Triplets entries;
  for (PetscInt j = 0; j < global_size(model); ++j) {
    PetscInt i = first;
    for (double& entry : WriteView(unit)) entry = i++ == j ? 1 : 0;
    check(MatMult(matrix, unit, column));
    i = first;
    for (const double entry : ReadView(column)) {
      if (entry != 0) entries.add(i, j, entry);
      ++i;
    }
  }
  return matrix_of(entries, model, model);
}

Handle<Vec> magnitudes(Vec v, double factor = 1) {
  Handle<Vec> result = copy_of(v);
  for (double& entry : WriteView(result)) entry = factor * std::abs(entry);
  return result;
}

class Settling {
 public:
  Settling(Conditions& conditions, Vec z, FaceSolver& solver, Counts& counts)
      : conditions_(conditions),
        solver_(solver),
        counts_(counts),
        point_{copy_of(z), value_at(z), {}, {}} {
    linearise();
  }

  Face run() {
    Face face(conditions_, point_, weights_);
    set_system(face);
    for (int steps = 1;; ++steps) {
      const Estimate next = newton_step(face, steps == 1);
      Face found(conditions_, next, weights_);
      const bool is_same = found.has_same_activity(face);
      const Handle<Vec> z = copy_of(next.z);
      conditions_.set().project(z);
      Handle<Vec> value = value_after_step(z);
      const bool is_linear = has_predicted(z, value, face);
      const bool is_sure = is_same && found.kinks() == 0 && is_linear;
      const bool is_stuck = is_same && !(residual_ < 0.9 * previous_residual_);
      const bool is_done = is_sure || (steps > 1 && (is_stuck || residual_ <= rounding_));
      if (is_done || steps == most_steps) {
        if (!is_done && !is_linear) {
          refuse(
              "Newton's method converges slowly at the solution, so the Jacobian is singular "
              "there, or is only an approximation, or the solve's tolerance was too loose");
        }
        require_true_jacobian(found, next.z_error);
        conditions_.find_pushing_limits(next.z, next.z_error);
        if (!is_same) set_system(found);
        const bool is_exact = is_same && residual_ <= rounding_ && !found.has_wrong_sign();
        is_in_doubt_ = !is_exact && (found.kinks() > 0 || !is_done);
        return found;
      }
      const bool is_affine = conditions_.function().is_affine();
      if (steps == 1) {
        residual_ = HUGE_VAL;
      } else {
        check(VecCopy(z, point_.z));
        point_.value = std::move(value);
        is_affine ? bound_rounding() : linearise();
      }
      face = std::move(found);
      if (!is_same || (steps > 1 && (!is_affine || conditions_.cones()))) set_system(face);
    }
  }

  Vec point() const { return point_.z; }

  /// Whether the kinks that run() has found may only be the errors of a wrong face.
  bool is_in_doubt() const { return is_in_doubt_; }

 private:
  Handle<Vec> value_at(Vec z) {
    Handle<Vec> value = vector_like(z);
    conditions_.function().evaluate(z, value);
    ++counts_.function_evaluations;
    if (first_non_finite(value)) refuse("F is not finite nearby");
    return value;
  }

  /// A variable whose row is infinite on its bound, as a logarithm's is, stays just off it.
  Handle<Vec> value_after_step(Vec z) {
    Handle<Vec> value = vector_like(z);
    conditions_.function().evaluate(z, value);
    ++counts_.function_evaluations;
    if (!first_non_finite(value)) return value;
    {
      const ReadView g(value), before(point_.z);
      const WriteView after(z);
      for (PetscInt i = 0; i < g.size(); ++i)
        if (!std::isfinite(g[i])) after[i] = before[i];
    }
    return value_at(z);
  }

  void linearise() {
    jacobian_ = snapshot(conditions_.function().linearise(point_.z).jacobian, point_.z);
    ++counts_.jacobian_evaluations;
    const Handle<Vec> product = vector_like(point_.z);  // A NaN or an infinity, times 0, is a NaN.
    check(MatMult(jacobian_, vector_like(product), product));
    if (first_non_finite(product)) refuse("the Jacobian is not finite at the solution");
    units_ = Units::of(jacobian_, conditions_.own_variables());
    weights_ = units_.weights();
    conditions_.set().level(weights_);
    bound_rounding();
  }

  void bound_rounding() {
    point_.z_error = magnitudes(point_.z, rounding);
    point_.value_error = units_.terms(jacobian_, point_.z_error);
    check(VecAXPY(point_.value_error, rounding, magnitudes(point_.value)));
  }

  void set_system(const Face& face) {
    if (!conditions_.cones()) return solver_.set_system(jacobian_, face.mask(), units_);
    const Handle<Mat> curved = matrix_sum(jacobian_, matrix_of(face.curvature(), weights_, weights_));
    solver_.set_system(curved, face.mask(), Units::of(curved, conditions_.own_variables()));
  }

  /// The response to noise of the size of G's rounding error shows what that error does to z. In a
  /// rough step, one solve serves for both.
  Estimate newton_step(const Face& face, bool is_rough) {
    const Handle<Vec> step = face.step_onto(point_.z), rhs = vector_like(step), mask = face.mask();
    check(MatMultAdd(jacobian_, step, point_.value, rhs));
    check(VecAYPX(rhs, -1, face.force_of_cones()));
    previous_residual_ = std::exchange(residual_, std::hypot(free_norm(rhs, mask), length(step)));
    rounding_ = free_norm(point_.value_error, mask);
    const Handle<Vec> noise = vector_like(step);
    fill_with_noise(noise);
    check(VecPointwiseMult(noise, noise, point_.value_error));
    if (solver_.null_vector()) check(VecScale(noise, singular_noise));
    const auto response = [&](Vec load, double tolerance) {
      Handle<Vec> result = solver_.response(solver_.system(), load, tolerance);
      face.clear_borders(result);
      return result;
    };
    if (is_rough) check(VecAXPY(rhs, 1, noise));
    check(VecAXPY(step, 1, response(rhs, is_rough ? rough_tolerance : fine_tolerance)));

    Estimate next{copy_of(point_.z), vector_like(step), magnitudes(step, safety), {}};
    check(VecAXPY(next.z, 1, step));
    check(MatMultAdd(jacobian_, step, point_.value, next.value));
    if (!is_rough)
      check(VecAXPY(next.z_error, safety, magnitudes(response(noise, rough_tolerance))));
    next.value_error = units_.terms(jacobian_, next.z_error);
    check(VecAXPY(next.z_error, 1, point_.z_error));
    check(VecAXPY(next.value_error, 1, point_.value_error));
    return next;
  }

  /// Whether the linearisation has predicted G's value at z.
  bool has_predicted(Vec z, Vec value, const Face& face) const {
    if (conditions_.function().is_affine()) return true;
    const Handle<Vec> step = copy_of(z), miss = vector_like(z);
    check(VecAXPY(step, -1, point_.z));
    check(MatMultAdd(jacobian_, step, point_.value, miss));
    check(VecAXPY(miss, -1, value));
    return free_norm(miss, face.mask()) <= nearly_linear * residual_ + rounding_;
  }

  /// A solve gets by with an approximation, but a derivative would be wrong.
  void require_true_jacobian(const Face& face, Vec z_error) {
    if (conditions_.function().is_affine()) return;
    const Handle<Vec> unconfirmed = face.mask(), direction = direction_of_differences(face, z_error);
    for (const double change : difference_steps) {
      confirm_rows(change, direction, unconfirmed);
      if (largest_entry(unconfirmed) == 0) return;
    }
    refuse(
        "differences of F contradict its Jacobian at the solution, so that is singular or only an "
        "approximation, or F has a kink there");
  }

  /// Each free unknown moves by a share of its size, or of its gap, as F may be steep near a bound.
  Handle<Vec> direction_of_differences(const Face& face, Vec z_error) const {
    Handle<Vec> direction = vector_like(z_error);
    fill_with_noise(direction);
    check(VecPointwiseMult(direction, direction, face.mask()));
    const ReadView z(point_.z), error(z_error);
    const ReadView l(conditions_.bounds().lower()), u(conditions_.bounds().upper());
    const WriteView step(direction);
    for (PetscInt i = 0; i < z.size(); ++i) {
      const double extent = std::max(std::abs(z[i]), error[i] / rounding);
      step[i] *= std::min({extent, z[i] - l[i], u[i] - z[i]});
    }
    return direction;
  }

  /// Zeroes the marks of the rows in which G moves as J says.
  void confirm_rows(double change, Vec direction, Vec marks) {
    const Handle<Vec> z = vector_like(marks), misses = vector_like(marks);
    check(VecWAXPY(z, change, direction, point_.z));
    conditions_.set().project(z);
    const Handle<Vec> step = difference(z, point_.z), terms = units_.terms(jacobian_, step);
    conditions_.function().evaluate(z, misses);
    ++counts_.function_evaluations;
    check(VecAYPX(misses, -1, point_.value));
    check(MatMultAdd(jacobian_, step, misses, misses));
    const ReadView miss(misses), size(terms), error(point_.value_error);
    const WriteView mark(marks);
    for (PetscInt i = 0; i < mark.size(); ++i)
      if (std::abs(miss[i]) <= jacobian_tolerance * size[i] + error[i] / 20) mark[i] = 0;
  }

  double free_norm(Vec value, Vec mask) const {
    const Handle<Vec> scaled = vector_like(value);
    check(VecPointwiseDivide(scaled, value, units_.rows));
    check(VecPointwiseMult(scaled, scaled, mask));
    return norm(scaled);
  }

  double length(Vec step) const {
    const Handle<Vec> scaled = vector_like(step);
    check(VecPointwiseDivide(scaled, step, units_.columns));
    return norm(scaled);
  }

  Conditions& conditions_;
  FaceSolver& solver_;
  Counts& counts_;
  Units units_;
  Handle<Vec> weights_;
  Estimate point_;
  Handle<Mat> jacobian_;
  double residual_ = HUGE_VAL, previous_residual_ = HUGE_VAL, rounding_ = 0;  // On the face.
  bool is_in_doubt_ = false;
};

}  // namespace

Face settle(Conditions& conditions, Vec z, FaceSolver& solver, Counts& counts) {
  Settling first(conditions, z, solver, counts);
  Face face = first.run();
  if (!first.is_in_doubt()) {
    check(VecCopy(first.point(), z));
    return face;
  }
  polish(conditions, z, solver.options_prefix(), counts);
  Settling second(conditions, z, solver, counts);
  face = second.run();
  check(VecCopy(second.point(), z));
  return face;
}

}  // namespace arevi
