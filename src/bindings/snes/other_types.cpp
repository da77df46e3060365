// SNESSetType replaces all that a type can hook, so the guard takes two hooks of the user's. The
// initial guess comes before any work. The monitor is for a program that later takes that hook. A
// TS is guarded likewise.
#include "bindings/snes/other_types.hpp"

#include <petsc/private/tsimpl.h>

#include <memory>
#include <utility>

#include "arevi/arevi.h"
#include "bindings/compat.hpp"
#include "bindings/imposed.hpp"
#include "bindings/snes/time_steps.hpp"
#include "petsc/attachment.hpp"
#include "petsc/errors.hpp"
#include "petsc/text.hpp"

namespace arevi {
namespace {

constexpr const char* guess_key = "arevi_initial_guess";
constexpr const char* pre_stage_key = "arevi_pre_stage";

using Guess = PetscErrorCode (*)(SNES, Vec, void*);
using PreStage = PetscErrorCode (*)(TS, PetscReal);

void refuse_other_type(SNES snes) {
  if (has_type(snes, SNESARE) || Imposed::on(as_object(snes)).is_empty()) return;
  throw Error(text("-snes_type ", as_object(snes)->type_name,
                   " would ignore the set or the contacts of this SNES: use -snes_type are"),
              PETSC_ERR_SUP);
}

PetscErrorCode before_solve(SNES snes, Vec x, void* context) {
  return guarded([&] {
    refuse_other_type(snes);
    if (const Guess users = *attachment<Guess>(snes, guess_key)) check(users(snes, x, context));
  });
}

/// PETSc locks the solution around its monitors, and would leave it so.
PetscErrorCode unlock_after_error(PetscErrorCode code, [[maybe_unused]] Vec solution) {
  if (code != compat::success) static_cast<void>(VecLockReadPop(solution));
  return code;
}

PetscErrorCode monitor(SNES snes, PetscInt /*iteration*/, PetscReal /*norm*/, void* /*context*/) {
  return unlock_after_error(guarded([&] { refuse_other_type(snes); }), snes->vec_sol);
}

/// An explicit scheme never calls its SNES, and irk gives it all stages as one vector.
void refuse_other_scheme(TS ts) {
  const bool solves_for_state = ts->usessnes && !has_type(ts, TSIRK);
  if (solves_for_state || !ts->snes || Imposed::on(as_object(ts->snes)).is_empty()) return;
  throw Error(text("-ts_type ", as_object(ts)->type_name,
                   " would ignore the set or the contacts of this TS: use beuler or bdf"),
              PETSC_ERR_SUP);
}

PetscErrorCode before_stage(TS ts, PetscReal time) {
  return guarded([&] {
    refuse_other_scheme(ts);
    if (const PreStage users = *attachment<PreStage>(ts, pre_stage_key)) check(users(ts, time));
  });
}

PetscErrorCode monitor_steps(TS ts, PetscInt /*step*/, PetscReal /*time*/, Vec u,
                             void* /*context*/) {
  return unlock_after_error(guarded([&] { refuse_other_scheme(ts); }), u);
}

}  // namespace

void guard_against_other_schemes(SNES snes) {
  TS ts = time_stepper_of(snes);
  if (!ts) return;
  if (ts->prestage != before_stage)
    hand_over(ts, pre_stage_key,
              std::make_unique<PreStage>(std::exchange(ts->prestage, before_stage)));
  if (ts->numbermonitors < MAXTSMONITORS) check(TSMonitorSet(ts, monitor_steps, nullptr, nullptr));
}

void guard_against_other_types(SNES snes) {
  Guess& guess = snes->ops->computeinitialguess;
  if (guess != before_solve)
    hand_over(snes, guess_key, std::make_unique<Guess>(std::exchange(guess, before_solve)));
  if (snes->numbermonitors < MAXSNESMONITORS)
    check(SNESMonitorSet(snes, monitor, nullptr, nullptr));
}

}  // namespace arevi
