// -snes_type are: the table of operations through which a SNES runs the Engine.
#include <array>
#include <memory>
#include <utility>
#include <vector>

#include "bindings/compat.hpp"
#include "bindings/hosted_engine.hpp"
#include "bindings/imposed.hpp"
#include "bindings/registration.hpp"
#include "bindings/snes/bounds.hpp"
#include "bindings/snes/coarse_shift.hpp"
#include "bindings/snes/mapping.hpp"
#include "bindings/snes/other_types.hpp"
#include "bindings/snes/preconditioner.hpp"
#include "bindings/snes/stopping.hpp"
#include "bindings/snes/time_steps.hpp"
#include "bindings/snes/vi_monitor.hpp"
#include "linear/automatic_type.hpp"
#include "petsc/errors.hpp"
#include "petsc/options.hpp"
#include "petsc/vector.hpp"

namespace arevi {
namespace {

/// What `snes->data` points to.
struct State {
  explicit State(KSP ksp) : engine(ksp) {}

  /// SNESVIGetInactiveSet and SNESVISetRedundancyCheck take any type's data for vinewtonrsls's.
  std::array<void*, 8> fields_of_vinewtonrsls{};
  HostedEngine engine;
  Handle<IS> inactive_set;
  Handle<Vec> base_value;                 ///< See SnesMapping.
  bool sequencing_bound_vectors = false;  ///< The last solve had bounds that fit its grid only.
  PetscInt next_grid = 0;                 ///< Of a grid sequence, which ends at a failure.
};

State& state_of(SNES snes) { return *static_cast<State*>(snes->data); }

KSP ksp_of(SNES snes) {
  KSP ksp = nullptr;
  check(SNESGetKSP(snes, &ksp));
  return ksp;
}

/// The engine, on the KSP that the SNES has now.
HostedEngine& engine_of(SNES snes) {
  HostedEngine& engine = state_of(snes).engine;
  engine.follow(ksp_of(snes));
  return engine;
}

/// A KSP refuses a matrix of another size. vinewtonrsls leaves it set up for the inactive rows, and
/// a solve with constraints for the multipliers too. Returns whether it had to be reset.
bool fit_ksp_to_solution(SNES snes) {
  PetscBool has_operator = PETSC_FALSE;
  check(KSPGetOperatorsSet(ksp_of(snes), &has_operator, nullptr));
  if (!has_operator || !snes->vec_sol) return false;
  Mat matrix = nullptr;
  PetscInt rows = 0;
  check(KSPGetOperators(ksp_of(snes), &matrix, nullptr));
  check(MatGetSize(matrix, &rows, nullptr));
  if (rows == global_size(snes->vec_sol)) return false;
  check(KSPReset(ksp_of(snes)));
  return true;
}

/// Grid sequencing drops bound vectors. Going on without them would solve another problem.
void require_bounds_on_every_grid(SNES snes) {
  const BoundSource source = bound_source(snes);
  bool& had_vectors = state_of(snes).sequencing_bound_vectors;
  if (had_vectors && source == BoundSource::none && snes->gridsequence > 0)
    throw Error(
        "-snes_grid_sequence cannot carry the vectors of SNESVISetVariableBounds to a finer grid: "
        "give the bounds by SNESVISetComputeVariableBounds or DMSetVariableBounds",
        PETSC_ERR_SUP);
  had_vectors = source == BoundSource::vectors && snes->gridsequence > 0;
}

/// Under -snes_mf PETSc has just set PCNONE, which is no choice of the user's.
void reclaim_preconditioner(SNES snes) {
  PC pc = nullptr;
  check(KSPGetPC(ksp_of(snes), &pc));
  if (snes->mf && !snes->mf_operator && has_type(pc, PCNONE) && !option_of(pc, "-pc_type"))
    check(PCSetType(pc, undecided));
}

/// vinewtonrsls keeps its last two inactive sets in its third and fourth fields.
void publish_inactive_set(State& state, Vec marks) {
  std::vector<PetscInt> inactive;
  PetscInt i = first_index(marks);
  for (const double mark : ReadView(marks)) {
    if (mark == 0) inactive.push_back(i);
    ++i;
  }
  check(ISCreateGeneral(comm_of(marks), static_cast<PetscInt>(inactive.size()), inactive.data(),
                        PETSC_COPY_VALUES, state.inactive_set.out()));
  state.fields_of_vinewtonrsls[2] = state.fields_of_vinewtonrsls[3] = state.inactive_set.get();
}

/// These take the pressures' block for zero. With a shift there, their set-up may never end.
void refuse_saddle_point_methods(KSP ksp) {
  const auto refuse = [](auto object, const char* type, const std::string& option) {
    PetscBool is_set = PETSC_FALSE;
    check(PetscOptionsGetBool(as_object(object)->options, as_object(object)->prefix, option.c_str(),
                              &is_set, nullptr));
    if (is_set && has_type(object, type))
      throw Error("-snes_type are does not serve " + option + ": use -pc_type fieldsplit",
                  PETSC_ERR_SUP);
  };
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  refuse(ksp, KSPFETIDP, "-ksp_fetidp_saddlepoint");
  refuse(pc, PCBDDC, "-pc_bddc_benign_trick");
}

PetscErrorCode set_up(SNES snes) {
  return guarded([&] {
    if (snes->npc && snes->npcside == PC_LEFT)
      throw Error("-snes_type are takes no -snes_npc_side left, which would replace F",
                  PETSC_ERR_SUP);
    require_implicit_stages(snes);
    refuse_saddle_point_methods(ksp_of(snes));
    check(SNESSetUpMatrices(snes));
    share_matrices_with_preconditioner(snes);
    reclaim_preconditioner(snes);
    shift_rediscretised_levels(snes);
  });
}

PetscErrorCode solve(SNES snes) {
  return guarded([&] {
    const PetscInt grid = std::exchange(state_of(snes).next_grid, 0);
    const bool is_coarse = grid < snes->gridsequence;
    require_bounds_on_every_grid(snes);
    pass_bounds_to_finer_grids(snes);
    update_bounds(snes);
    const auto [lower, upper] = bounds_of_solve(snes);
    Imposed& imposed = Imposed::on(as_object(snes));

    Handle<Vec>& base_value = state_of(snes).base_value;
    if (!base_value) base_value = vector_like(snes->vec_sol);
    const auto function = std::make_shared<SnesMapping>(snes, base_value);
    SnesStopping stopping(snes, *function);
    engine_of(snes).set_time_step(time_stepper_of(snes) != nullptr, can_cut_time_step(snes));
    engine_of(snes).set_preconditioner(preconditioner_of(snes, *function));
    engine_of(snes).set_coarse_grid(is_coarse);
    try {
      engine_of(snes).solve(function, imposed.within(lower, upper),
                            imposed.contacts ? &*imposed.contacts : nullptr, snes->vec_sol,
                            stopping);
      publish_inactive_set(state_of(snes), engine_of(snes).active_set());
    } catch (const JacobianDomainError&) {
      stopping.abandon(SNES_DIVERGED_JACOBIAN_DOMAIN);
    }
    if (is_coarse && snes->reason > 0) state_of(snes).next_grid = grid + 1;
    record_time_step(snes, state_of(snes).engine.mask());
    if (snes->errorifnotconverged || option_of(snes, "-snes_converged_reason"))
      state_of(snes).engine.print_failure(as_object(snes));
  });
}

PetscErrorCode set_from_options(SNES snes, compat::OptionItems items) {
  return guarded([&] {
    // SNESSetFromOptions goes on to give the KSP the Jacobian.
    if (fit_ksp_to_solution(snes)) engine_of(snes).reset();
    engine_of(snes).read_options(items, "snes_are_");
    read_vi_options(snes, items);
  });
}

PetscErrorCode view(SNES snes, PetscViewer viewer) {
  return guarded([&] { state_of(snes).engine.view(viewer); });
}

PetscErrorCode reset(SNES snes) {
  return guarded([&] {
    state_of(snes).engine.reset();
    state_of(snes).base_value.reset();
    release_bounds(snes);
  });
}

/// Also runs when the type is changed. The next type inherits the user's bounds, and refuses a set.
PetscErrorCode destroy(SNES snes) {
  return guarded([&] {
    delete &state_of(snes);
    snes->data = nullptr;
    fit_ksp_to_solution(snes);
    snes->ops->reset = nullptr;  // SNESSetType may leave it installed
    if (!snes->usersetbounds) release_bounds(snes);
    if (!Imposed::on(as_object(snes)).is_empty()) guard_against_other_types(snes);
  });
}

}  // namespace

PetscErrorCode create_snes_type(SNES snes) {
  return guarded([&] {
    check(compat::set_default_max_iterations(snes, Settings().max_it));
    fit_ksp_to_solution(snes);
    // Now, because SNESSetFromOptions goes on to give the KSP its default types.
    snes->data = std::make_unique<State>(ksp_of(snes)).release();

    snes->ops->setup = set_up;
    snes->ops->solve = solve;
    snes->ops->setfromoptions = set_from_options;
    snes->ops->view = view;
    snes->ops->reset = reset;
    snes->ops->destroy = destroy;
    snes->usesksp = PETSC_TRUE;
    snes->usesnpc = PETSC_TRUE;
    snes->npcside = PC_RIGHT;
    snes->alwayscomputesfinalresidual = PETSC_TRUE;
  });
}

}  // namespace arevi
