#include "derivatives/face_solver.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linear/matrix_traits.hpp"
#include "petsc/block_matrix.hpp"
#include "petsc/noise.hpp"
#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector.hpp"

namespace arevi {
namespace {

/// Shifts, in W's units. The least only keeps pivots from being zero, and S is singular if it has a
/// singular value below ten times that. It then gets the greater, over which rounding stays small.
constexpr double least_shift = 1e-14, singular_shift = 1e-8;

/// Noise in (−1, 1) has a smaller component along a given unit vector once in 10⁴ times.
constexpr double least_component = 1e-4;

/// A relative residual that refinement cannot bring below this means that there is no solution.
constexpr double inconsistent = 1e-6;

constexpr int most_refinements = 30;

[[noreturn]] void throw_unsolved() {
  throw Error("the linear solver failed on the derivative's system", PETSC_ERR_NOT_CONVERGED);
}

}  // namespace

Handle<Mat> transpose_of(Mat matrix) {
  Handle<Mat> transpose;
  if (is_aij(matrix)) {
    check(MatTranspose(matrix, MAT_INITIAL_MATRIX, transpose.out()));
    return transpose;
  }
  PetscBool is_possible = PETSC_FALSE;
  check(MatHasOperation(matrix, MATOP_MULT_TRANSPOSE, &is_possible));
  if (!is_possible) {
    throw Error("this derivative needs a Jacobian with entries, or with MatMultTranspose",
                PETSC_ERR_SUP);
  }
  Handle<Vec> model;
  check(MatCreateVecs(matrix, model.out(), nullptr));
  return matrix_of([matrix](Vec v, Vec y) { check(MatMultTranspose(matrix, v, y)); }, model);
}

FaceSolver::FaceSolver(std::string options_prefix, PetscInt own_variables, Counts& counts)
    : prefix_(std::move(options_prefix)), own_variables_(own_variables), counts_(counts) {}

std::unique_ptr<LinearSolver> FaceSolver::new_solver() const {
  Handle<KSP> ksp;
  check(KSPCreate(comm_of(mask_.get()), ksp.out()));
  check(KSPSetOptionsPrefix(ksp, prefix_.c_str()));
  auto solver = std::make_unique<LinearSolver>(ksp);
  check(KSPSetFromOptions(ksp));
  solver->expect_accurate_solves();
  solver->begin_solve(mask_, counts_);
  return solver;
}

void FaceSolver::prepare(LinearSolver& solver, Mat matrix) const {
  solver.set_jacobian({matrix, matrix});
  solver.set_weights(weights_);
  solver.set_shift(shift_, mask_);
}

void FaceSolver::set_system(Mat matrix, Vec mask) {
  transposed_solver_.reset();
  transpose_.reset();
  matrix_ = Handle<Mat>::share(matrix);
  mask_ = Handle<Vec>::share(mask);
  if (!solver_) solver_ = new_solver();
  solver_->set_jacobian({matrix, matrix});
  weigh();
  shift_ = least_shift;
  solver_->set_weights(weights_);
  solver_->set_shift(shift_, mask_);
  find_null_vector();
}

bool FaceSolver::has_multipliers() const {
  return on_any_rank(comm_of(mask_.get()), own_variables_ < local_size(mask_));
}

/// The constraints' entries stay as they are if the variables' weights fall while the multipliers'
/// rise. This is used to bring the variables' own block to about 1, whatever F's unit is.
void FaceSolver::weigh() {
  weights_ = vector_like(mask_);
  solver_->weigh(weights_);
  if (!is_aij(matrix_) || !has_multipliers()) return;
  const Handle<Vec> diagonal = vector_like(mask_);
  check(MatGetDiagonal(matrix_, diagonal));
  const ReadView d(diagonal), is_free(mask_);
  const WriteView w(weights_);
  double largest = 0;
  for (PetscInt i = 0; i < own_variables_; ++i)
    largest = std::max(largest, is_free[i] * std::abs(d[i]) / w[i]);
  const double tilt = maximum(comm_of(mask_.get()), largest);
  if (tilt < 1e-30) return;
  for (PetscInt i = 0; i < w.size(); ++i) w[i] *= i < own_variables_ ? tilt : 1 / tilt;
}

/// Inverse iteration from noise. The shifted inverse magnifies a null vector by 1/shift, so one
/// solve shows most systems to be regular.
void FaceSolver::find_null_vector() {
  open_variables_ = open_multipliers_ = false;
  const Handle<Vec> rhs = vector_like(mask_), v = vector_like(mask_);
  const auto iterate = [&](double harmless) {
    check(VecPointwiseMult(rhs, v, weights_));
    return solver_->solve(rhs, v, harmless) ? shift_ * point_norm(v) : HUGE_VAL;
  };
  const auto start = [&] {
    fill_with_noise(v);
    const ReadView w(weights_);
    const WriteView entries(v);
    for (PetscInt i = 0; i < w.size(); ++i) entries[i] /= std::sqrt(w[i]);
  };
  const auto iterate_again = [&] {
    check(VecScale(v, 1 / point_norm(v)));
    return iterate(least_component);
  };
  start();
  const double component = iterate(10 * least_component);
  if (component < least_component) return;
  if (std::isfinite(component) && iterate_again() < 0.1) return;

  shift_ = singular_shift;
  solver_->set_shift(shift_, mask_);
  start();
  if (!std::isfinite(iterate(least_component))) throw_unsolved();
  const double kept = iterate_again();
  if (!std::isfinite(kept)) throw_unsolved();
  if (kept < 0.1) return;  // The first solve failed for another reason.
  const ReadView null(v), w(weights_);
  std::array<double, 2> squares{};
  for (PetscInt i = 0; i < w.size(); ++i)
    squares[i < own_variables_ ? 0 : 1] += w[i] * null[i] * null[i];
  const auto [variables, multipliers] = sums(comm_of(v.get()), squares[0], squares[1]);
  const double visible = 1e-10 * (variables + multipliers);
  open_variables_ = variables > visible;
  open_multipliers_ = multipliers > visible;
}

LinearSolver& FaceSolver::transposed_solver() {
  if (!transpose_ && is_aij(matrix_) && is_symmetric(matrix_)) {
    transpose_ = Handle<Mat>::share(matrix_);
  } else if (!transpose_) {
    transpose_ = transpose_of(matrix_);
    transposed_solver_ = new_solver();
    prepare(*transposed_solver_, transpose_);
  }
  return transposed_solver_ ? *transposed_solver_ : *solver_;
}

void FaceSolver::solve_once(Vec rhs, Vec solution, double tolerance) {
  if (!solver_->solve(rhs, solution, tolerance * value_norm(rhs))) throw_unsolved();
}

/// Refinement takes the shift out again. If S is singular it is the proximal point method, whose
/// residual stops at the part of b that is out of reach. A KKT system is refined at least once: the
/// shift leaks from one of its sides into the other, which may be too small for a norm to see.
bool FaceSolver::solve(Vec rhs, Vec solution, double tolerance, bool transposed) {
  LinearSolver& solver = transposed ? transposed_solver() : *solver_;
  const Handle<Vec> residual = copy_of(rhs), step = vector_like(rhs);
  const double size = value_norm(rhs);
  double left = size;
  check(VecSet(solution, 0));
  const int least_solves = has_multipliers() ? 2 : 0;
  for (int k = 0; k < most_refinements && (left > tolerance * size || k < least_solves); ++k) {
    const double harmless = tolerance * (k < least_solves ? left : size) / 2;
    if (!solver.solve(residual, step, harmless)) throw_unsolved();
    check(VecAXPY(solution, 1, step));
    check(MatMult(transposed ? transpose_ : matrix_, solution, residual));
    check(VecAYPX(residual, -1, rhs));
    const double before = std::exchange(left, value_norm(residual));
    if (left > before / 2) break;
  }
  const double rounding = is_singular() ? 0 : least_shift * point_norm(solution);
  if (left <= std::max(tolerance, inconsistent) * size + rounding) return true;
  if (!is_singular()) throw_unsolved();
  return false;
}

double FaceSolver::value_norm(Vec value) const {
  const ReadView v(value), w(weights_), is_free(mask_);
  double squares = 0;
  for (PetscInt i = 0; i < v.size(); ++i)
    if (is_free[i] != 0) squares += v[i] * v[i] / w[i];
  return std::sqrt(sum(comm_of(value), squares));
}

double FaceSolver::point_norm(Vec point) const {
  const ReadView v(point), w(weights_);
  double squares = 0;
  for (PetscInt i = 0; i < v.size(); ++i) squares += w[i] * v[i] * v[i];
  return std::sqrt(sum(comm_of(point), squares));
}

}  // namespace arevi
