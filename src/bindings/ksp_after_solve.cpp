#include "bindings/ksp_after_solve.hpp"

#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

#include <utility>

#include "bindings/flat_vectors.hpp"
#include "bindings/transposed_preconditioner.hpp"
#include "linear/automatic_type.hpp"
#include "petsc/attachment.hpp"
#include "petsc/errors.hpp"
#include "petsc/vector.hpp"

namespace arevi {
namespace {

constexpr const char* owner_key = "arevi_ksp_after_solve";

/// Zero for the variables that are on a bound, and one for the rest. In a point that is not exact,
/// those count too that F presses onto one.
Handle<Vec> free_variables(const Box& box, Vec x, Vec f, bool is_exact) {
  if (!box.is_bounded()) return {};
  Handle<Vec> mask = vector_like(x);
  const ReadView point(x), value(f), l(box.lower()), u(box.upper());
  const WriteView is_free(mask);
  for (PetscInt i = 0; i < point.size(); ++i) {
    const double force = is_exact ? 0 : value[i];
    const bool is_held =
        point[i] - l[i] <= std::max(force, 0.0) || u[i] - point[i] <= std::max(-force, 0.0);
    is_free[i] = is_held ? 0 : 1;
  }
  return mask;
}

}  // namespace

KspAfterSolve::KspAfterSolve(LinearSolver& linear, std::shared_ptr<HostMapping> function,
                             const Box& box, Vec x, bool is_exact)
    : linear_(linear),
      function_(std::move(function)),
      ksp_(Handle<KSP>::share(linear.ksp())),
      pc_(Handle<PC>::share(linear.ksp()->pc)),
      x_(copy_of(x)),
      mask_(free_variables(box, x, function_->revisit(x), is_exact)),
      presolve_(linear.ksp()->presolve),
      presolve_context_(linear.ksp()->prectx) {
  // No way into the KSP may find the last shifted matrix there, and not all ways can be hooked.
  if (linear_.jacobian()) linear_.pose_unshifted(mask_);
  states_ = states_of_jacobian();
  first_type_ = type_ = type_of_matrix();
  check(KSPSetPreSolve(ksp_, before_solve, this));
  lend();
}

KspAfterSolve::~KspAfterSolve() {
  if (PetscFinalizeCalled) return;
  unhook();
  if (type_ != first_type_) static_cast<void>(guarded([&] { clear_preconditioner(); }));
  if (ksp_.get()->prectx != this) return;
  ksp_.get()->presolve = presolve_;
  ksp_.get()->prectx = presolve_context_;
}

// Some releases set the preconditioner up before they call the first hook, and KSPMatSolve may
// never call that.
void KspAfterSolve::lend() {
  attach(pc_.get(), owner_key, this);
  attach(ksp_.get(), owner_key, this);
  is_chosen_later_ = !is_used_ && linear_.owns_preconditioner();
  if (pc_.get()->ops->setup || is_chosen_later_)
    set_up_ = std::exchange(pc_.get()->ops->setup, before_set_up);
  if (ksp_.get()->ops->matsolve)
    solve_columns_ = std::exchange(ksp_.get()->ops->matsolve, before_solving_columns);
  linear_.lend();
}

void KspAfterSolve::unhook() {
  if (pc_.get()->ops->setup == before_set_up) pc_.get()->ops->setup = set_up_;
  if (ksp_.get()->ops->matsolve == before_solving_columns)
    ksp_.get()->ops->matsolve = solve_columns_;
}

PetscErrorCode KspAfterSolve::before_solve(KSP ksp, Vec rhs, Vec solution, void* context) {
  return guarded([&] {
    auto& self = *static_cast<KspAfterSolve*>(context);
    if (is_nest(rhs) || is_nest(solution))
      throw Error(
          "after a solve by are, its KSP takes no VECNEST: copy the vectors into plain ones",
          PETSC_ERR_SUP);
    self.prepare();
    if (self.presolve_) check(self.presolve_(ksp, rhs, solution, self.presolve_context_));
  });
}

PetscErrorCode KspAfterSolve::before_solving_columns(KSP ksp, Mat rhs, Mat solution) {
  return guarded([&] {
    auto& self = *attachment<KspAfterSolve>(ksp, owner_key);
    self.prepare();
    self.unhook();
    const PetscErrorCode code = KSPMatSolve(ksp, rhs, solution);
    self.lend();
    check(code);
  });
}

PetscErrorCode KspAfterSolve::before_set_up(PC pc) {
  return guarded([&] {
    auto& self = *attachment<KspAfterSolve>(pc, owner_key);
    if (!self.is_chosen_later_ && !self.has_matrix_of_new_type()) return check(self.set_up_(pc));
    self.clear_preconditioner();  // PCSetUp has already noted this matrix as done.
    self.prepare();
  });
}

std::string KspAfterSolve::type_of_matrix() const {
  return pc_.get()->pmat ? type_name_of(pc_.get()->pmat) : "";
}

/// Factors and blocks fit only the type that they were made for. Levels and fields are the user's
/// work, which must stay.
bool KspAfterSolve::has_matrix_of_new_type() const {
  PC pc = pc_;
  return type_of_matrix() != type_ && !has_type(pc, PCMG) && !has_type(pc, PCFIELDSPLIT);
}

void KspAfterSolve::clear_preconditioner() {
  const auto matrix = Handle<Mat>::share(pc_.get()->mat);
  const auto preconditioning = Handle<Mat>::share(pc_.get()->pmat);
  check(PCReset(pc_));
  check(PCSetOperators(pc_, matrix, preconditioning));
  type_ = type_of_matrix();
}

void KspAfterSolve::prepare() {
  unhook();
  linear_.take_back();
  Mat given = ksp_.get()->pc->mat;
  if (!given || given == linear_.system().multiplier()) follow_jacobian();
  is_used_ = true;
  if (has_matrix_of_new_type()) clear_preconditioner();
  linear_.suit_any_system();
  if (linear_.owns_preconditioner()) mend_transpose(pc_);
  check(KSPSetUp(ksp_));
  check(KSPSetUpOnBlocks(ksp_));
  lend();
}

void KspAfterSolve::follow_jacobian() {
  const bool is_refilled = states_of_jacobian() != states_;
  if (is_used_ && !is_refilled) return;
  if (!is_refilled) {
    function_->evaluate(x_, vector_like(x_));  // The program may have been elsewhere since.
    linear_.set_jacobian(function_->linearise(x_));
  }
  linear_.pose_unshifted(mask_);
  states_ = states_of_jacobian();
}

KspAfterSolve::States KspAfterSolve::states_of_jacobian() const {
  const auto [jacobian, preconditioning] = linear_.system().linearisation();
  if (!jacobian) return {};
  return {as_object(jacobian)->state, as_object(preconditioning)->state};
}

}  // namespace arevi
