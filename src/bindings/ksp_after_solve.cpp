#include "bindings/ksp_after_solve.hpp"

#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

#include <utility>

#include "bindings/flat_vectors.hpp"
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
  // Some releases set the preconditioner up before they call the first hook.
  if (linear_.owns_preconditioner()) {
    attach(pc_.get(), owner_key, this);
    set_up_ = std::exchange(pc_.get()->ops->setup, before_set_up);
  }
  check(KSPSetPreSolve(ksp_, before_solve, this));
  linear_.lend();
}

KspAfterSolve::~KspAfterSolve() {
  if (PetscFinalizeCalled) return;
  unhook_preconditioner();
  if (ksp_.get()->prectx != this) return;
  ksp_.get()->presolve = presolve_;
  ksp_.get()->prectx = presolve_context_;
}

void KspAfterSolve::unhook_preconditioner() {
  if (pc_.get()->ops->setup == before_set_up) pc_.get()->ops->setup = set_up_;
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

PetscErrorCode KspAfterSolve::before_set_up(PC pc) {
  return guarded([&] {
    // PCSetUp has already noted this matrix as done.
    const auto matrix = Handle<Mat>::share(pc->mat), preconditioning = Handle<Mat>::share(pc->pmat);
    check(PCReset(pc));
    check(PCSetOperators(pc, matrix, preconditioning));
    attachment<KspAfterSolve>(pc, owner_key)->prepare();
  });
}

void KspAfterSolve::prepare() {
  unhook_preconditioner();
  linear_.take_back();
  Mat given = ksp_.get()->pc->mat;
  if (!given || given == linear_.system().multiplier()) follow_jacobian();
  is_used_ = true;
  linear_.suit_any_system();
  check(KSPSetUp(ksp_));
  check(KSPSetUpOnBlocks(ksp_));
  linear_.lend();
}

void KspAfterSolve::follow_jacobian() {
  const bool is_refilled = states_of_jacobian() != states_;
  if (is_used_ && !is_refilled) return;
  if (is_refilled) {
    linear_.set_jacobian(linear_.system().linearisation());
  } else {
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
