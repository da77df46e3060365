// -tao_type are: the table of operations through which a Tao runs the Engine.
#include <memory>

#include "bindings/compat.hpp"
#include "bindings/flat_vectors.hpp"
#include "bindings/hosted_engine.hpp"
#include "bindings/imposed.hpp"
#include "bindings/registration.hpp"
#include "bindings/tao/mapping.hpp"
#include "bindings/tao/stopping.hpp"
#include "objective/minimise.hpp"
#include "petsc/errors.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"
#include "sets/box.hpp"
#include "solver/access.hpp"

namespace arevi {
namespace {

HostedEngine& hosted_engine(Tao tao) { return *static_cast<HostedEngine*>(tao->data); }

/// Tao has no reset: a new size shows only in the solution vector.
void follow_size(Tao tao) {
  if (tao->gradient &&
      on_any_rank(comm_of(tao), local_size(tao->gradient) != local_size(tao->solution))) {
    check(VecDestroy(&tao->gradient));
    check(KSPReset(tao->ksp));
    hosted_engine(tao).reset();
  }
  if (!tao->gradient) check(VecDuplicate(tao->solution, &tao->gradient));
}

/// Goes on from a stationary point that is no minimum. Tao's reason stays that of the last run,
/// unless the search refuses its answer.
Result minimise(Tao tao, const std::shared_ptr<TaoMapping>& function, const Set& set, Vec x,
                const objective::Solve& run) {
  const objective::Program program{Problem(Access::operator_of(function), set),
                                   [&](Vec at) { return function->objective_at(at); }};
  const auto solve = [&](Vec start) {
    tao->reason = TAO_CONTINUE_ITERATING;
    Result result = run(start);
    // The user has said that this objective is low enough.
    if (tao->reason == TAO_CONVERGED_MINF) result.reason = Reason::interrupted;
    return result;
  };
  const double began = MPI_Wtime(), max_time = hosted_engine(tao).max_time();
  const auto supervise = [&](const Counts&) {
    if (tao->max_funcs >= 0 && function->evaluations() > tao->max_funcs) {
      tao->reason = TAO_DIVERGED_MAXFCN;
      return Reason::max_iterations;
    }
    const bool is_late = max_time > 0 && on_any_rank(comm_of(x), MPI_Wtime() - began > max_time);
    return is_late ? Reason::max_time : Reason::iterating;
  };
  Result result = objective::minimise(program, x, solve, supervise);
  if (tao->reason > 0 && !result.converged() && result.reason != Reason::interrupted)
    tao->reason = tao_reason_for(result.reason);
  return result;
}

bool has_only_bounds_and_rows(const ConvexSet& set) {
  if (set.as_box()) return true;
  const std::optional<StandardForm> form = set.standard_form();
  return form && form->cones == 0;
}

PetscErrorCode solve_tao(Tao tao) {
  return guarded([&] {
    follow_size(tao);
    check(TaoComputeVariableBounds(tao));
    const auto function = std::make_shared<TaoMapping>(tao);
    const Imposed& imposed = Imposed::on(as_object(tao));
    const Set set = function->constraints().cut(imposed.within(tao->XL, tao->XU));
    TaoStopping stopping(tao, *function);
    HostedEngine::Search search;
    if (!is_complementarity(tao) && stopping.has_default_test()) {
      search = [&](const ConvexSet& laid_out, Vec x, const objective::Solve& run) {
        return has_only_bounds_and_rows(laid_out) ? minimise(tao, function, set, x, run) : run(x);
      };
    }
    hosted_engine(tao).solve(function, set, nullptr, tao->solution, stopping, search);
    if (tao->printreason) hosted_engine(tao).print_failure(as_object(tao));
  });
}

/// The part of the Lagrangian's gradient that the bounds hold back: ≥ 0 on lower bounds, and ≤ 0 on
/// upper ones.
PetscErrorCode compute_duals(Tao tao, Vec lower_duals, Vec upper_duals) {
  return guarded([&] {
    if (!tao->gradient) throw Error("there are no dual variables before TaoSolve", PETSC_ERR_ORDER);
    if (Imposed::on(as_object(tao)).set)
      throw Error("TaoComputeDualVariables does not serve a Tao that has a set", PETSC_ERR_SUP);
    const Box box(flat(tao->solution), flat(tao->XL), flat(tao->XU));
    const Handle<Vec> forces = copy_of(tao->gradient);
    TaoMapping(tao).constraints().add_forces(tao->solution, forces);
    const ReadView x(tao->solution), g(forces), l(box.lower()), u(box.upper());
    const WriteView lower(lower_duals), upper(upper_duals);
    for (PetscInt i = 0; i < x.size(); ++i) {
      const double held = g[i] - natural_entry(x[i], g[i], l[i], u[i]);
      lower[i] = std::max(held, 0.0);
      upper[i] = std::min(held, 0.0);
    }
  });
}

PetscErrorCode set_tao_from_options(Tao tao, compat::OptionItems items) {
  return guarded([&] {
    hosted_engine(tao).read_options(items, "tao_are_");
    check(KSPSetFromOptions(tao->ksp));
  });
}

PetscErrorCode view_tao(Tao tao, PetscViewer viewer) {
  return guarded([&] { hosted_engine(tao).view(viewer); });
}

/// Also runs when the type is changed, and only then has the Tao a reference left.
PetscErrorCode destroy_tao(Tao tao) {
  return guarded([&] {
    if (as_object(tao)->refct > 0 && Imposed::on(as_object(tao)).set)
      throw Error("any -tao_type but are would ignore the set of this Tao", PETSC_ERR_SUP);
    check(VecDestroy(&tao->DE));
    check(VecDestroy(&tao->DI));
    delete &hosted_engine(tao);
    tao->data = nullptr;
    tao->ops->computedual = nullptr;  // TaoSetType may leave it installed
  });
}

}  // namespace

PetscErrorCode create_tao_type(Tao tao) {
  return guarded([&] {
    check(compat::set_default_tolerances(tao, Settings().max_it));
    check(KSPCreate(comm_of(tao), &tao->ksp));
    check(PetscObjectIncrementTabLevel(as_object(tao->ksp), as_object(tao), 1));
    check(KSPSetOptionsPrefix(tao->ksp, as_object(tao)->prefix));
    tao->data = std::make_unique<HostedEngine>(tao->ksp).release();

    tao->ops->solve = solve_tao;
    tao->ops->computedual = compute_duals;
    tao->ops->setfromoptions = set_tao_from_options;
    tao->ops->view = view_tao;
    tao->ops->destroy = destroy_tao;
  });
}

}  // namespace arevi
