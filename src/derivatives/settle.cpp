#include "derivatives/settle.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "accept/accept.hpp"
#include "derivatives/inner_solves.hpp"
#include "derivatives/linearised.hpp"
#include "derivatives/matrices.hpp"
#include "petsc/layout.hpp"
#include "petsc/noise.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

/// An error is taken to be at most this many times Newton's step.
constexpr double safety = 4;

/// The same for the response to one sample of noise, which may be small by chance. At a kink that
/// is a double root, the force that is left is as large as its error.
constexpr double noise_safety = 40;

/// Rounding spreads a degenerate solution into a sliver of them, which a step to the nearest
/// misses.
constexpr double singular_noise = 30;

/// The first step is only wanted for its size. Later ones are to be taken.
constexpr double rough_tolerance = 1e-2, fine_tolerance = 1e-6;

/// Newton's method is converging fast if G strays from its linearisation by less than this part of
/// the residual. At a multiple root, it is at least a quarter.
constexpr double nearly_linear = 0.05;

constexpr int most_steps = 9;

/// A cone's curvature is force/height. Once J is less than this share of it, a Newton step no
/// longer sees the height's error.
constexpr double hidden_by_curvature = 1e-8;

Handle<Vec> magnitudes(Vec v, double factor = 1) {
  Handle<Vec> result = copy_of(v);
  for (double& entry : WriteView(result)) entry = factor * std::abs(entry);
  return result;
}

class Settling {
 public:
  Settling(Conditions& conditions, Vec z, FaceSolver& solver, Counts& counts)
      : conditions_(conditions), solver_(solver), counts_(counts), point_{copy_of(z), value_at(z)} {
    linearise();
  }

  /// With `tries_apexes`, a cone whose curvature would hide its height starts at its apex.
  Face run(bool tries_apexes) {
    Face face = first_face(tries_apexes);
    set_system(face);
    for (int steps = 1;; ++steps) {
      const Estimate next = newton_step(face, steps == 1);
      Face found(conditions_, next, weights_);
      const bool is_same = found.has_same_activity(face);
      const Handle<Vec> z = copy_of(next.z);
      conditions_.set().project(z);
      Handle<Vec> value = value_after_step(z);
      const bool is_linear = has_predicted(z, value, face);
      const bool is_sure =
          is_same && found.kinks() == 0 && is_linear && (steps > 1 || !is_near_kink(next));
      const bool is_stuck = is_same && !(residual_ < 0.9 * previous_residual_);
      const bool is_done = is_sure || (steps > 1 && (is_stuck || residual_ <= rounding_));
      if (is_done || steps == most_steps) {
        if (!is_done && !is_linear) {
          refuse_derivative(
              "Newton's method converges slowly at the solution, so the Jacobian is singular "
              "there, or is only an approximation, or the solve's tolerance was too loose");
        }
        point_.require_true_jacobian(conditions_.function(), conditions_.set(), found.mask(),
                                     extents(next.z_error), counts_);
        conditions_.find_pushing_limits(next.z, next.z_error);
        if (!is_same) set_system(found);
        const bool is_exact = is_same && residual_ <= rounding_ && !found.has_wrong_sign();
        is_in_doubt_ = !is_exact && (found.kinks() > 0 || !is_done);
        return found;
      }
      const bool is_affine = conditions_.function().is_affine();
      bool has_new_matrix = !is_affine || conditions_.cones();
      if (steps == 1) {
        residual_ = HUGE_VAL;  // The rough step is not taken.
        has_new_matrix = clear_dust(found);
      } else {
        check(VecCopy(z, point_.z));
        point_.value = std::move(value);
        is_affine ? bound_rounding() : linearise();
      }
      face = std::move(found);
      if (!is_same || has_new_matrix) set_system(face);
    }
  }

  Vec point() const { return point_.z; }

  /// Whether the kinks that run() has found may only be the errors of a wrong face.
  bool is_in_doubt() const { return is_in_doubt_; }

  /// Steps on a wrong face may lead far from every solution.
  bool has_strayed() {
    constexpr double greatest_row_error = 1e-4;
    return !accept::assess(conditions_.function(), conditions_.set(), point_.z, point_.value,
                           accept::Tolerance::of(greatest_row_error))
                .is_right;
  }

 private:
  Face first_face(bool tries_apexes) const {
    const auto share = Handle<Vec>::share;
    Handle<Vec> z_error = magnitudes(point_.value, tries_apexes ? hidden_by_curvature : 0);
    check(VecPointwiseDivide(z_error, z_error, weights_));
    check(VecAXPY(z_error, 1, z_error_));
    return {conditions_,
            {share(point_.z), share(point_.value), std::move(z_error), share(value_error_)},
            weights_};
  }

  Handle<Vec> value_at(Vec z) {
    Handle<Vec> value = vector_like(z);
    conditions_.function().evaluate(z, value);
    ++counts_.function_evaluations;
    if (first_non_finite(value)) refuse_derivative("F is not finite nearby");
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
    point_.take_jacobian(conditions_.function(), conditions_.own_variables(), counts_);
    weights_ = point_.units.weights();
    conditions_.set().level(weights_);
    bound_rounding();
  }

  void bound_rounding() {
    z_error_ = magnitudes(point_.z, rounding_of_terms);
    value_error_ = point_.value_error();
  }

  void set_system(const Face& face) {
    if (!conditions_.cones()) return solver_.set_system(point_.jacobian, face.mask(), point_.units);
    const Handle<Mat> curved = with_entries_added(point_.jacobian, face.curvature(), weights_);
    solver_.set_system(curved, face.mask(), Units::of(curved, conditions_.own_variables()));
  }

  /// The response to noise of the size of G's rounding error shows what that error does to z. In a
  /// rough step, one solve serves for both.
  Estimate newton_step(const Face& face, bool is_rough) {
    const Handle<Vec> step = face.step_onto(point_.z), rhs = vector_like(step), mask = face.mask();
    check(MatMultAdd(point_.jacobian, step, point_.value, rhs));
    check(VecAYPX(rhs, -1, face.force_of_cones()));
    previous_residual_ = std::exchange(
        residual_, std::hypot(free_norm(rhs, mask), norm_in(step, point_.units.columns)));
    rounding_ = free_norm(value_error_, mask);
    const Handle<Vec> noise = vector_like(step);
    fill_with_noise(noise);
    check(VecPointwiseMult(noise, noise, value_error_));
    if (solver_.null_vector()) check(VecScale(noise, singular_noise));
    const auto response = [&](Vec load, double tolerance) {
      Handle<Vec> result = solver_.response(solver_.system(), load, tolerance);
      face.clear_spares(result);
      return result;
    };
    if (is_rough) check(VecAXPY(rhs, 1, noise));
    check(VecAXPY(step, 1, response(rhs, is_rough ? rough_tolerance : fine_tolerance)));

    Estimate next{copy_of(point_.z), vector_like(step), magnitudes(step, safety), {}};
    check(VecAXPY(next.z, 1, step));
    check(MatMultAdd(point_.jacobian, step, point_.value, next.value));
    if (!is_rough)
      check(VecAXPY(next.z_error, noise_safety, magnitudes(response(noise, rough_tolerance))));
    next.value_error = point_.units.terms(point_.jacobian, next.z_error);
    check(VecAXPY(next.z_error, 1, z_error_));
    check(VecAXPY(next.value_error, 1, value_error_));
    return next;
  }

  /// In a rough step, the noise may cancel an error by chance. This magnifies the noise's share.
  bool is_near_kink(const Estimate& point) const {
    const double factor = 300 * rounding_ / (rounding_ + residual_);
    const Estimate wide{copy_of(point.z), copy_of(point.value), magnitudes(point.z_error, factor),
                        magnitudes(point.value_error, factor)};
    return factor > 1 && Face(conditions_, wide, weights_).kinks() > 0;
  }

  /// Dust at a kink leaves entries such as 4z³ = 1e-50 in J, which spoil the units. This puts z on
  /// the face, and returns whether it has moved.
  bool clear_dust(const Face& face) {
    if (face.kinks() == 0 || conditions_.function().is_affine()) return false;
    const Handle<Vec> z = face.step_onto(point_.z);
    if (largest_entry(z) == 0) return false;
    check(VecAXPY(z, 1, point_.z));
    conditions_.set().project(z);
    point_.value = value_after_step(z);
    check(VecCopy(z, point_.z));
    linearise();
    return true;
  }

  /// Whether the linearisation has predicted G's value at z.
  bool has_predicted(Vec z, Vec value, const Face& face) const {
    if (conditions_.function().is_affine()) return true;
    const Handle<Vec> step = copy_of(z), miss = vector_like(z);
    check(VecAXPY(step, -1, point_.z));
    check(MatMultAdd(point_.jacobian, step, point_.value, miss));
    check(VecAXPY(miss, -1, value));
    return free_norm(miss, face.mask()) <= nearly_linear * residual_ + rounding_;
  }

  /// An unknown's size, or its gap, as F may be steep near a bound.
  Handle<Vec> extents(Vec z_error) const {
    Handle<Vec> result = vector_like(z_error);
    const ReadView z(point_.z), error(z_error);
    const ReadView l(conditions_.bounds().lower()), u(conditions_.bounds().upper());
    const WriteView extent(result);
    for (PetscInt i = 0; i < z.size(); ++i) {
      const double size = std::max(std::abs(z[i]), error[i] / rounding_of_terms);
      extent[i] = std::min({size, z[i] - l[i], u[i] - z[i]});
    }
    return result;
  }

  double free_norm(Vec value, Vec mask) const {
    const Handle<Vec> free_part = vector_like(value);
    check(VecPointwiseMult(free_part, value, mask));
    return norm_in(free_part, point_.units.rows);
  }

  Conditions& conditions_;
  FaceSolver& solver_;
  Counts& counts_;
  Handle<Vec> weights_;
  Linearised point_;
  Handle<Vec> z_error_, value_error_;                                         // From rounding.
  double residual_ = HUGE_VAL, previous_residual_ = HUGE_VAL, rounding_ = 0;  // On the face.
  bool is_in_doubt_ = false;
};

}  // namespace

Face settle(Conditions& conditions, Vec z, FaceSolver& solver, Counts& counts) {
  const bool has_cones = conditions.cones() != nullptr;
  Settling first(conditions, z, solver, counts);
  Face face = first.run(has_cones);
  if (!first.is_in_doubt()) {
    check(VecCopy(first.point(), z));
    return face;
  }
  polish(conditions, z, solver.options_prefix(), counts);
  for (const bool tries_apexes : {true, false}) {
    if (tries_apexes && !has_cones) continue;
    Settling again(conditions, z, solver, counts);
    face = again.run(tries_apexes);
    // A logarithm's variable may fail the test of an answer by dust, so that alone is no verdict.
    const bool is_wrong =
        tries_apexes ? face.has_wrong_sign() || (again.is_in_doubt() && again.has_strayed())
                     : face.has_wrong_sign() && again.has_strayed();
    if (is_wrong) continue;
    check(VecCopy(again.point(), z));
    return face;
  }
  refuse_derivative("no set of active constraints was found that fits the solution");
}

}  // namespace arevi
