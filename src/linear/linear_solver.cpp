#include "linear/linear_solver.hpp"

#include <cmath>
#include <iomanip>
#include <utility>

#include "linear/body/preconditioner.hpp"
#include "linear/scaling/equilibration.hpp"
#include "petsc/compat.hpp"
#include "petsc/errors.hpp"
#include "petsc/layout.hpp"
#include "petsc/memory.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

/// Some packages raise an error where others report a reason.
bool is_numerical_failure(PetscErrorCode code) {
  return code == PETSC_ERR_LIB || code == PETSC_ERR_MEM || code == PETSC_ERR_MAT_LU_ZRPVT ||
         code == PETSC_ERR_MAT_CH_ZRPVT || code == PETSC_ERR_FP || code == PETSC_ERR_CONV_FAILED;
}

/// Of the matrix that a host's earlier solver may have left in it.
std::optional<PetscInt> own_rows_of(KSP ksp) {
  PetscBool has_operator = PETSC_FALSE;
  Mat matrix = nullptr;
  PetscInt rows = 0;
  check(KSPGetOperatorsSet(ksp, &has_operator, nullptr));
  if (!has_operator) return std::nullopt;
  check(KSPGetOperators(ksp, &matrix, nullptr));
  check(MatGetLocalSize(matrix, &rows, nullptr));
  return rows;
}

}  // namespace

LinearSolver::LinearSolver(KSP ksp)
    : ksp_(Handle<KSP>::share(ksp)), choice_(ksp), system_(std::make_unique<NewtonSystem>()) {}

void LinearSolver::begin_solve(Vec x, Counts& counts) {
  counts_ = &counts;
  weights_.reset();
  unsolved_.reset();
  choice_.take_back();
  choice_.expect_barriers({});
  // The number of unknowns changes with the scheme, and with the number of rows that have bounds.
  const std::optional<PetscInt> last = scale_ ? local_size(scale_) : own_rows_of(ksp_);
  if (last && on_any_rank(comm_of(x), last != local_size(x))) {
    reset();
    choice_.owns_preconditioner() ? check(KSPReset(ksp_)) : body::reset_around_body(ksp_);
  }
  for (auto* v : {&inverse_roots_, &scale_, &diagonal_, &scaled_rhs_})
    if (!*v) *v = vector_like(x);
}

void LinearSolver::reset() {
  choice_.reset();
  system_ = std::make_unique<NewtonSystem>();
  for (auto* v : {&weights_, &mask_, &inverse_roots_, &scale_, &diagonal_, &scaled_rhs_})
    v->reset();
}

void LinearSolver::set_jacobian(const Linearisation& linearisation) {
  PC users = choice_.owns_preconditioner() ? nullptr : choice_.pc();
  choice_.jacobian_changed(system_->set_jacobian(linearisation, users));
}

void LinearSolver::weigh(Vec weights, Vec loads) const {
  if (system_->border())
    body::Border::weigh(*Bordered::of(system_->entries()), weights);
  else if (system_->entries())
    equilibrate(system_->entries(), weights, loads);
  else
    weigh_uniformly(system_->jacobian(), weights);
}

void LinearSolver::set_weights(Vec weights) {
  weights_ = Handle<Vec>::share(weights);
  const ReadView w(weights_);
  const WriteView inverse_roots(inverse_roots_);
  for (PetscInt i = 0; i < w.size(); ++i) inverse_roots[i] = 1 / std::sqrt(w[i]);
}

void LinearSolver::weigh_if_needed() {
  if (weights_) return;
  const Handle<Vec> weights = vector_like(scale_);
  weigh(weights);
  set_weights(weights);
}

void LinearSolver::set_shift(double shift, Vec mask) {
  weigh_if_needed();
  check(VecAXPBY(scaled_rhs_, shift, 0, weights_));
  set_shift(scaled_rhs_, mask);
}

void LinearSolver::set_shift(Vec diagonal, Vec mask, bool slight) {
  weigh_if_needed();
  mask_ = Handle<Vec>::share(mask);
  check(VecCopy(diagonal, diagonal_));
  if (mask) {
    const ReadView is_free(mask), w(weights_);
    const WriteView d(diagonal_);
    for (PetscInt i = 0; i < d.size(); ++i) {
      const double given = d[i], weight = w[i];
      d[i] = is_free[i] == 0 ? weight : given;
    }
  }
  is_scaled_ = false;
  choice_.begin_system(*system_, weights_, mask, slight);
  form();
}

void LinearSolver::form() {
  const bool was_scaled = std::exchange(is_scaled_, choice_.wants_scaling());
  if (is_scaled_ && !was_scaled) {  // VecPointwiseDivide is not vectorised.
    const ReadView w(weights_);
    const WriteView d(diagonal_);
    for (PetscInt i = 0; i < d.size(); ++i) d[i] /= w[i];
  }
  if (was_scaled && !is_scaled_) check(VecPointwiseMult(diagonal_, diagonal_, weights_));
  if (is_scaled_ && mask_)
    check(VecPointwiseMult(scale_, inverse_roots_, mask_));
  else
    check(is_scaled_ || mask_ ? VecCopy(mask_ ? mask_ : inverse_roots_, scale_)
                              : VecSet(scale_, 1));
  if (!choice_.preconditions_body()) system_->flatten();
  if (choice_.preconditions_body())
    system_->form_products(diagonal_, scale_, weights_);
  else if (choice_.wants_view(*system_))
    system_->view(diagonal_, scale_);
  else
    system_->form(diagonal_, is_scaled_ ? scale_ : mask_, weights_,
                  keeps_null_space_ && !is_scaled_);
  choice_.prepare(*system_);
  if (choice_.calls_blas()) claim_blas_buffer(comm_of(scale_.get()));
  // A Krylov method whose first vectors do not fit is left in a state that crashes its destructor.
  require_room_for(20, scale_);
  ++counts_->factorizations;
}

void LinearSolver::pose_unshifted(Vec mask) {
  set_jacobian(system_->linearisation());  // The test of the answer may have refilled J.
  system_->flatten();
  weigh_if_needed();
  mask_.reset();
  check(VecSet(diagonal_, mask ? 1 : 0));
  if (mask) check(VecAXPY(diagonal_, -1, mask));
  system_->form(diagonal_, mask, weights_, keeps_null_space_);
  check(KSPSetOperators(ksp_, system_->multiplier(), system_->preconditioning()));
}

bool LinearSolver::solve(Vec rhs, Vec step, double harmless, double tolerable) {
  while (!attempt(rhs, step, harmless, tolerable)) {
    if (!choice_.recover(*system_, lacked_memory_)) {
      ++counts_->linear_failures;
      return false;
    }
    form();
  }
  unscale(step);
  return true;
}

bool LinearSolver::solve_roughly(Vec rhs, Vec step, double harmless) {
  if (!choice_.is_unpivoted()) return solve(rhs, step, harmless);
  if (!attempt(rhs, step, harmless) && first_non_finite(step)) {
    ++counts_->linear_failures;
    return false;
  }
  unscale(step);
  return true;
}

void LinearSolver::unscale(Vec step) const {
  // Where the mask is zero, this also clears what an iterative solver leaves.
  check(VecPointwiseMult(step, step, scale_));
  MatNullSpace null_space = nullptr;
  if (keeps_null_space_) check(MatGetNullSpace(system_->jacobian(), &null_space));
  if (null_space) check(MatNullSpaceRemove(null_space, step));
}

bool LinearSolver::attempt(Vec rhs, Vec step, double harmless, double tolerable) {
  ++counts_->linear_solves;
  check(VecPointwiseMult(scaled_rhs_, rhs, scale_));
  PetscReal rhs_norm = 0, step_norm = HUGE_VAL;
  if (!is_scaled_) check(VecPointwiseMult(step, scaled_rhs_, inverse_roots_));
  check(VecNorm(is_scaled_ ? scaled_rhs_.get() : step, NORM_2, &rhs_norm));
  check(VecSet(step, 0));
  if (rhs_norm == 0 || !std::isfinite(rhs_norm)) return rhs_norm == 0;

  const ExpectedErrors expected(is_numerical_failure);
  // Only its set-up tells how many iterations elimination will need.
  PetscErrorCode code = choice_.is_unpivoted() ? true_code(PCSetUp(choice_.pc())) : compat::success;
  choice_.aim_at(harmless / rhs_norm);
  if (code == compat::success) code = run_ksp(step);
  PCFailedReason failure = PC_NOERROR;
  check(PCGetFailedReason(choice_.pc(), &failure));
  // 2 for a lack of memory, and 1 for another failure that was raised.
  const double trouble =
      maximum(comm_of(step), code == PETSC_ERR_MEM || failure == PC_FACTOR_OUTMEMORY ? 2
                             : is_numerical_failure(code)                            ? 1
                                                                                     : 0);
  lacked_memory_ = trouble == 2;
  if (trouble == 0) {
    PetscInt iterations = 0;
    check(code);
    check(KSPGetIterationNumber(ksp_, &iterations));
    check(VecNorm(step, NORM_2, &step_norm));
    counts_->linear_iterations += iterations;
  }
  const bool is_accepted = choice_.accepts(rhs_norm, step_norm, tolerable);
  if (!is_users()) return is_accepted;
  const double share_left = std::isfinite(step_norm) ? residual_norm(step) / rhs_norm : HUGE_VAL;
  // Near rounding error a singular system is inconsistent, and CG breaks down after a good step.
  const bool is_useful = is_accepted || share_left <= 0.1;
  audit(share_left, is_useful, expected.text());
  return is_useful;
}

/// A user's solver may raise an error on one rank, while the others wait inside KSPSolve.
PetscErrorCode LinearSolver::run_ksp(Vec step) {
  PetscErrorCode code = compat::success;
  const auto run = [&] { return code = true_code(choice_.solve(scaled_rhs_, step)); };
  if (!is_users()) return run();
  if (!guard_) guard_ = std::make_unique<CallbackGuard>(comm_of(step));
  try {
    guard_->run([&] { check(run()); });
  } catch (const Error& error) {
    if (!is_numerical_failure(code = code == compat::success ? error.code() : code)) throw;
  }
  return code;
}

double LinearSolver::residual_norm(Vec step) const {
  const Handle<Vec> residual = vector_like(step);
  check(MatMult(system_->multiplier(), step, residual));
  check(VecAXPY(residual, -1, scaled_rhs_));
  if (!is_scaled_) check(VecPointwiseMult(residual, residual, inverse_roots_));
  return norm(residual);
}

/// A Krylov method judges by the preconditioned residual, which a bad preconditioner makes small.
void LinearSolver::audit(double share_left, bool is_accepted, const std::string& error) {
  unsolved_ <<= 1;
  if (is_accepted && share_left <= 0.5) return;
  unsolved_.set(0);
  const char* reason = nullptr;
  check(KSPGetConvergedReasonString(ksp_, &reason));
  last_trouble_ = error.empty() ? text("ended with ", reason) : "raised \"" + error + '"';
  if (!is_accepted) return;
  last_trouble_ +=
      text(", and left a residual of ", std::setprecision(2), share_left, " times the right side");
}

std::optional<std::string> LinearSolver::complaint() const {
  if (2 * unsolved_.count() <= unsolved_.size()) return std::nullopt;
  return text("the linear solver (", description(), ") does not solve the Newton systems: it last ",
              last_trouble_, ". Try another preconditioner, or leave out -pc_type and -ksp_type");
}

}  // namespace arevi
