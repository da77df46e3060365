#include "derivatives/face_system.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <utility>

#include "accept/accept.hpp"
#include "petsc/entries.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

constexpr int most_refinements = 30;

/// Factors that give the rows the units of the columns, or null if they have about those already.
Handle<Vec> factors_for(const Units& units) {
  constexpr double harmless_spread = 1e3;
  Handle<Vec> factors = vector_like(units.rows);
  check(VecPointwiseMult(factors, units.rows, units.columns));
  const double greatest = largest_entry(factors);
  check(VecReciprocal(factors));
  return std::max(greatest, largest_entry(factors)) > harmless_spread ? std::move(factors)
                                                                      : Handle<Vec>();
}

/// Divides by the sizes where they are not zero.
void divide(Vec v, const std::vector<double>& sizes) {
  const WriteView entries(v);
  for (PetscInt i = 0; i < entries.size(); ++i)
    if (sizes[i] > 0) entries[i] /= sizes[i];
}

Handle<KSP> new_ksp(MPI_Comm comm, const std::string& options_prefix) {
  Handle<KSP> ksp;
  check(KSPCreate(comm, ksp.out()));
  check(KSPSetOptionsPrefix(ksp, options_prefix.c_str()));
  return ksp;
}

}  // namespace

SharedSolver::SharedSolver(MPI_Comm comm, const std::string& options_prefix, Counts& work)
    : linear(new_ksp(comm, options_prefix)), counts(work) {
  check(KSPSetFromOptions(linear.ksp()));
  linear.expect_accurate_solves();
}

FaceSystem::FaceSystem(Mat matrix, Vec mask, Units units, std::shared_ptr<SharedSolver> solver)
    : matrix_(Handle<Mat>::share(matrix)),
      scaled_(Handle<Mat>::share(matrix)),
      mask_(Handle<Vec>::share(mask)),
      units_(std::move(units)),
      row_factors_(factors_for(units_)),
      weights_(units_.weights()),
      solver_(std::move(solver)) {
  if (!row_factors_) return;
  check(MatDuplicate(as_aij(matrix), MAT_COPY_VALUES, scaled_.out()));
  check(MatDiagonalScale(scaled_, row_factors_, nullptr));
  check(VecPointwiseMult(weights_, weights_, row_factors_));
}

LinearSolver& FaceSystem::solver() {
  LinearSolver& linear = solver_->linear;
  const bool is_new_turn = turn_ != solver_->turns;
  if (is_new_turn) {
    turn_ = ++solver_->turns;
    linear.begin_solve(mask_, solver_->counts);
    linear.set_jacobian({scaled_, scaled_});
    linear.set_weights(weights_);
  }
  if (std::exchange(given_shift_, shift_) != shift_ || is_new_turn) linear.set_shift(shift_, mask_);
  return linear;
}

Handle<Vec> FaceSystem::residual(Vec v, Vec offset) const {
  Handle<Vec> result = vector_like(v);
  check(MatMult(matrix_, v, result));
  if (offset) check(VecAXPY(result, 1, offset));
  check(VecPointwiseMult(result, result, mask_));
  return result;
}

Handle<Vec> FaceSystem::response(Vec load, double tolerance) {
  const Handle<Vec> rhs = vector_like(load);
  check(VecPointwiseMult(rhs, load, mask_));
  if (row_factors_) check(VecPointwiseMult(rhs, rhs, row_factors_));
  Handle<Vec> result = vector_like(load);
  return solver().solve(rhs, result, tolerance * norm_of(rhs)) ? std::move(result) : Handle<Vec>();
}

/// As the solver measures its right side.
double FaceSystem::norm_of(Vec value) const {
  const ReadView v(value), w(weights_);
  double squares = 0;
  for (PetscInt i = 0; i < v.size(); ++i) squares += v[i] * (v[i] / w[i]);
  return std::sqrt(sum(comm_of(value), squares));
}

Handle<Vec> FaceSystem::allowances(Vec v, Vec offset, double margin) const {
  Handle<Vec> result = units_.terms(matrix_, v);
  const ReadView load(offset), unit(units_.rows);
  const WriteView allowed(result);
  for (PetscInt i = 0; i < allowed.size(); ++i)
    allowed[i] = accept::rounding * (allowed[i] + std::abs(load[i])) + margin * unit[i];
  return result;
}

// No units relate two parts that share nothing, so each part's loads are scaled to at most 1.
// If S is singular, refinement is the proximal point method. Its residual stops at the part of the
// load that is out of reach, which the drift of v is far too slow to excuse.
bool FaceSystem::solve(Vec offset, Vec v, double tolerance) {
  constexpr double with_factors = 1e-10;  // The loads themselves have errors.
  constexpr double hiding = 1e12;         // Rounding errors in a v of this size hide the loads.
  if (!parts_) {
    const ReadView is_free(mask_);
    parts_.emplace(shows_entries(matrix_) ? matrix_.get() : nullptr, mask_,
                   std::vector<char>(is_free.begin(), is_free.end()), 0);
  }
  std::vector<double> sizes(local_size(v));
  {
    const Handle<Vec> of_held = units_.terms(matrix_, v);
    const ReadView held(of_held), given(offset), unit(units_.rows), is_free(mask_);
    for (PetscInt i = 0; i < unit.size(); ++i)
      sizes[i] = is_free[i] * (held[i] + std::abs(given[i])) / unit[i];
  }
  const std::vector<double> of_unknowns = parts_->greatest(sizes);
  const Handle<Vec> load = residual(v, offset), motion = vector_like(v);
  divide(load, parts_->of_rows(of_unknowns, std::move(sizes)));

  Handle<Vec> left = copy_of(load);
  double before = HUGE_VAL;
  const auto excess = [&](double margin) {
    return largest_in(left, allowances(motion, load, margin));
  };
  for (int k = 0; k < most_refinements; ++k) {
    const double size = largest_in(left, units_.rows);
    const double wrong = excess(solver().has_complete_factors() ? 0 : tolerance);
    if (wrong <= 1 || !(size < std::exchange(before, size) / 2)) break;
    const Handle<Vec> step = response(left, std::max(0.1 / wrong, tolerance / 10));
    if (!step) return false;
    check(VecAXPY(motion, -1, step));
    left = residual(motion, load);
  }
  if (solver().has_complete_factors()) tolerance = std::min(tolerance, with_factors);
  if (!(excess(tolerance) <= 1 && largest_in(motion, units_.columns) < hiding)) return false;
  const ReadView found(motion);
  const WriteView entries(v);
  for (PetscInt j = 0; j < entries.size(); ++j) entries[j] += of_unknowns[j] * found[j];
  return true;
}

// Inverse iteration. It keeps a null vector, and multiplies all else by shift/(σ + shift).
FaceSystem::Remnant FaceSystem::filter_noise() {
  constexpr double least_component = 1e-4;  // Noise has less along a unit vector once in 10⁴ times.
  const Handle<Vec> load = noise_in(units_.rows), none = vector_like(mask_);
  check(VecScale(load, shift_));
  const auto count = static_cast<double>(global_size(load));
  Remnant found{response(load, 10 * least_component / std::sqrt(count))};
  double before = HUGE_VAL;
  for (int k = 0; found.vector && k < most_refinements; ++k) {
    const double size = largest_in(found.vector, units_.columns);
    found.has_vanished = size * std::sqrt(count) < least_component;
    if (found.has_vanished) break;
    const Handle<Vec> left = residual(found.vector);
    const double error =
        largest_in(left, allowances(found.vector, none, 10 * accept::rounding * size));
    const double now = largest_in(left, units_.rows);
    if (now <= DBL_EPSILON * size || !(now < std::exchange(before, now) / 4)) {
      found.is_null_vector = error <= 1;
      break;
    }
    const Handle<Vec> step = response(left, least_component);
    if (!step) return {};
    check(VecAXPY(found.vector, -1, step));
  }
  return found;
}

}  // namespace arevi
