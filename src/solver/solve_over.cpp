#include "solver/solve_over.hpp"

#include <utility>

#include "petsc/reduction.hpp"
#include "solver/lifted_solve.hpp"

namespace arevi {
namespace {

/// The number of unknowns changes with the scheme, and with the number of rows that have bounds.
void fit_engine(Engine& engine, Vec unknowns) {
  PetscBool is_set = PETSC_FALSE;
  check(KSPGetOperatorsSet(engine.ksp(), &is_set, nullptr));
  if (!is_set) return;
  Mat matrix = nullptr;
  PetscInt rows = 0;
  check(KSPGetOperators(engine.ksp(), &matrix, nullptr));
  check(MatGetLocalSize(matrix, &rows, nullptr));
  if (!on_any_rank(comm_of(unknowns), rows != local_size(unknowns))) return;
  check(KSPReset(engine.ksp()));
  engine.reset();
}

Result solve_unlifted(ConvexSet& set, Mapping& function, Vec x, Engine& engine,
                      Stopping& stopping) {
  const char* prefix = nullptr;
  check(KSPGetOptionsPrefix(engine.ksp(), &prefix));
  set.set_options_prefix(prefix ? prefix : "");
  fit_engine(engine, x);
  Result result = engine.solve(function, set, x, stopping);
  if (&set.relaxation() != &set) {  // The user's multipliers are those of the last projection.
    const Handle<Vec> f = vector_like(x);
    function.evaluate(x, f);
    ++result.function_evaluations;
    set.natural_residual(x, f);
  }
  return result;
}

}  // namespace

Result solve_over(const SetDefinition& definition, Mapping& function, Vec x, Engine& engine,
                  Stopping& stopping) {
  const std::unique_ptr<ConvexSet> set = definition.lay_out(x);
  std::optional<StandardForm> form = set->as_box() ? std::nullopt : set->standard_form();
  if (!form) return solve_unlifted(*set, function, x, engine, stopping);
  if (form->blocks.empty() && form->cones == 0) {
    Box box(x, form->lower, form->upper);
    return solve_unlifted(box, function, x, engine, stopping);
  }
  LiftedSolve lifted(function, *set, std::move(*form), x);
  fit_engine(engine, lifted.start());
  return lifted.run(engine, stopping);
}

Result solve_by_projections(const SetDefinition& definition, Mapping& function, Vec x,
                            Engine& engine, Stopping& stopping) {
  return solve_unlifted(*definition.lay_out(x), function, x, engine, stopping);
}

}  // namespace arevi
