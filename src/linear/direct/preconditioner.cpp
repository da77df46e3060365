#include "linear/direct/preconditioner.hpp"

#include <memory>
#include <optional>

#include "linear/direct/factorisation.hpp"
#include "petsc/errors.hpp"

namespace arevi::frontal {
namespace {

struct State {
  PetscObjectId analysed = 0;
  std::optional<Factorisation> factors;
};

State& state_of(PC pc) {
  State* state = nullptr;
  check(PCShellGetContext(pc, &state));
  return *state;
}

const char* name_of(Factorisation::Kind kind) {
  if (kind == Factorisation::Kind::cholesky) return "multifrontal Cholesky";
  return kind == Factorisation::Kind::ldlt ? "multifrontal LDL^T with negated rows"
                                           : "multifrontal LU";
}

PetscErrorCode set_up(PC pc) {
  return guarded([&] {
    State& state = state_of(pc);
    Mat matrix = nullptr;
    PetscObjectId id = 0;
    check(PCGetOperators(pc, nullptr, &matrix));
    check(PetscObjectGetId(as_object(matrix), &id));
    if (!state.factors || id != state.analysed) state.factors.emplace(matrix);
    state.analysed = id;
    state.factors->factor(matrix);
    check(PCShellSetName(pc, name_of(state.factors->kind())));
  });
}

PetscErrorCode apply(PC pc, Vec rhs, Vec solution) {
  return guarded([&] { state_of(pc).factors->solve(rhs, solution); });
}

PetscErrorCode view(PC pc, PetscViewer viewer) {
  return guarded([&] {
    const auto& factors = state_of(pc).factors;
    if (!factors || !has_type(viewer, PETSCVIEWERASCII)) return;
    check(PetscViewerASCIIPrintf(viewer, "%s, no pivoting, %zu entries in the lower factor\n",
                                 name_of(factors->kind()), factors->entries()));
  });
}

PetscErrorCode destroy(PC pc) {
  return guarded([&] { delete &state_of(pc); });
}

}  // namespace

void install(PC pc) {
  check(PCSetType(pc, PCSHELL));
  check(PCShellSetContext(pc, std::make_unique<State>().release()));
  check(PCShellSetDestroy(pc, destroy));
  check(PCShellSetSetUp(pc, set_up));
  check(PCShellSetApply(pc, apply));
  check(PCShellSetView(pc, view));
}

}  // namespace arevi::frontal
