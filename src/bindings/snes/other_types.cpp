// SNESSetType replaces all that a type can hook, so the guard takes two hooks of the user's. The
// initial guess comes before any work. The monitor is for a program that later takes that hook.
#include "bindings/snes/other_types.hpp"

#include <memory>

#include "arevi/arevi.h"
#include "bindings/compat.hpp"
#include "bindings/imposed.hpp"
#include "petsc/attachment.hpp"
#include "petsc/errors.hpp"
#include "petsc/text.hpp"

namespace arevi {
namespace {

constexpr const char* guess_key = "arevi_initial_guess";

using Guess = PetscErrorCode (*)(SNES, Vec, void*);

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

PetscErrorCode monitor(SNES snes, PetscInt /*iteration*/, PetscReal /*norm*/, void* /*context*/) {
  return guarded([&] { refuse_other_type(snes); });
}

}  // namespace

void guard_against_other_types(SNES snes) {
  Guess& guess = snes->ops->computeinitialguess;
  if (guess != before_solve)
    hand_over(snes, guess_key, std::make_unique<Guess>(std::exchange(guess, before_solve)));
  if (snes->numbermonitors < MAXSNESMONITORS)
    check(SNESMonitorSet(snes, monitor, nullptr, nullptr));
}

}  // namespace arevi
