#include "solver/engine.hpp"

#include "diagnostics/diagnosis.hpp"
#include "diagnostics/underflow.hpp"
#include "fallback/evidence.hpp"
#include "fallback/starts.hpp"
#include "kkt/lifted_problem.hpp"
#include "linear/linear_solver.hpp"
#include "loop/loop.hpp"
#include "newton/heuristics.hpp"
#include "operators/observed_mappings.hpp"
#include "petsc/errors.hpp"
#include "petsc/layout.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "sets/box.hpp"
#include "sets/inclusion.hpp"
#include "solver/assembly.hpp"
#include "solver/conflict.hpp"
#include "solver/history.hpp"
#include "solver/reports.hpp"

namespace arevi {

namespace {

/// Whether some variable is nearer to a bound than the force that presses it there.
bool is_just_off_bounds(ConvexSet& set, Vec x, Vec f) {
  if (!set.as_box()) return false;
  const Handle<Vec> entries = copy_of(f);
  set.natural_map(x, entries);
  const ReadView r(entries), value(f);
  const auto is_off = [&](PetscInt i) { return r[i] != 0 && r[i] != value[i]; };
  return on_any_rank(comm_of(x), find_first(r.size(), is_off).has_value());
}

}  // namespace

Engine::Engine(KSP ksp) : linear_(std::make_unique<LinearSolver>(ksp)) {}

Engine::~Engine() = default;

KSP Engine::ksp() const { return linear_->ksp(); }

Result Engine::solve(Mapping& function, ConvexSet& set, Vec x, Stopping& stopping) {
  const Logged logged(Event::solve);
  const double began = MPI_Wtime();
  function.validate(x);
  if (const auto i = first_non_finite(x)) throw error_at("the start is not finite at", *i);
  Inclusion inclusion(set, function.structure(), x);
  ConvexSet& judged_set = inclusion.is_set_valued() ? inclusion : set;
  open_history(comm_of(x));
  warnings_.set_stem("-" + settings_.stem);
  average_ = {};
  set.project(x);

  Iterate iterate;
  linear_->begin_solve(x, iterate);
  linear_->keep_null_space(set.as_box() && !set.as_box()->is_bounded());
  LoggedMapping logged_function(function);
  UnderflowGuard guarded_function(logged_function, set.as_box(), iterate);
  Candidates candidates(guarded_function, judged_set, x, iterate);
  if (!std::isfinite(candidates.best_residual()) && may_move_start()) {
    const Handle<Vec> value = vector_like(x);
    fallback::seek_defined_start(x, set, [&](Vec point) {
      candidates.evaluate(point, value);
      return std::isfinite(candidates.best_residual());
    });
  }
  const auto make_scheme = [&] {
    return assemble(settings_,
                    {candidates, function.structure(), set, *linear_, iterate, warnings_});
  };
  const std::unique_ptr<Scheme> scheme =
      improve_ ? std::make_unique<Preconditioned>(make_scheme, improve_, candidates, set)
               : make_scheme();
  usual_iterations_ = scheme->usual_iterations();
  Diagnosis diagnosis(function, judged_set, candidates, *linear_, settings_.max_time,
                      settings_.rtol);
  if (!settings_.is_time_step && !dynamic_cast<LiftedProblem*>(&function))
    diagnosis.look_for_mistakes(find_conflict);
  Reporting reporting(stopping, settings_.monitor, history_.get(), average_, function, judged_set);
  const bool checks = settings_.check_monotone && std::isfinite(candidates.best_residual());
  Mapping& checked = users_function_ ? *users_function_ : function;
  Result result;
  try {
    Loop loop(*scheme, candidates, judged_set, iterate,
              scheme->keeps_average() ? &average_ : nullptr);
    if (checks) report_monotonicity(checked, stopping.present(iterate).x, "the start");
    result.reason = loop.run(reporting, &diagnosis);
  } catch (...) {
    check(VecCopy(candidates.best_point(), x));
    throw;
  }
  check(VecCopy(candidates.best_point(), x));

  // A host's own test needs no assessment, and whoever stops a solve does not want to wait for one.
  const bool is_assessed = candidates.goal().is_assessed && std::isfinite(iterate.residual) &&
                           result.reason != Reason::interrupted &&
                           result.reason != Reason::max_time;
  if (is_assessed)
    iterate.row_error =
        attempt([&] { return std::optional(candidates.assess_best().row_error); }).value_or(NAN);
  if (checks && !checked.is_affine())
    report_monotonicity(checked, stopping.present(iterate).x, "the returned point");
  if (history_ && history_->has_failed())
    warnings_.about(comm_of(x), "history", history_->path() + " could not be written in full.");

  description_ = "set: " + judged_set.description() + "\n" + scheme->description() +
                 "linear solver: " + linear_->description() + "\n";
  if (result.converged() && iterate.factorizations > 0 && may_lack_numeraire(function, set))
    diagnosis.remark_on_ray(result, iterate, *linear_);
  static_cast<Counts&>(result) = iterate;
  unknowns_ = Handle<Vec>::share(x);
  result.residual = residual_ = iterate.residual;
  result.initial_residual = iterate.initial_residual;
  result.row_error = iterate.row_error;
  result.is_exact = candidates.assessment()
                        ? candidates.assessment()->is_exact
                        : !is_just_off_bounds(judged_set, x, candidates.best_value());
  active_set_ = vector_like(x);
  judged_set.mark_active(x, candidates.best_value(), active_set_);
  diagnosis.explain(result, iterate);
  result.seconds = maximum(comm_of(x), MPI_Wtime() - began);
  return result;
}

/// A host would not show the message.
bool Engine::may_lack_numeraire(const Mapping& function, ConvexSet& set) const {
  const Box* box = set.as_box();
  if (&function != users_function_ || function.is_affine() || settings_.names_a_scheme())
    return false;
  if (!box || !box->is_bounded()) return false;
  return linear_->is_direct() && !linear_->is_users() && linear_->entries() &&
         !fallback::is_like_a_mesh(linear_->entries());
}

bool Engine::may_move_start() const {
  Heuristics heuristics;
  heuristics.disable(settings_.disable);
  return heuristics.allow(Heuristic::fallback) && !settings_.is_time_step;
}

void Engine::open_history(MPI_Comm comm) {
  if (settings_.history.empty() || (history_ && history_->path() == settings_.history)) return;
  history_ = std::make_unique<History>(comm, settings_.history);
}

PetscInt Engine::iteration_limit() const {
  return settings_.max_it_is_given ? settings_.max_it
                                   : std::max(settings_.max_it, usual_iterations_);
}

void Engine::reset() { linear_->reset(); }

void Engine::view(PetscViewer viewer) const {
  std::istringstream lines(description_);
  for (std::string line; std::getline(lines, line);)
    check(PetscViewerASCIIPrintf(viewer, "  %s\n", line.c_str()));
}

}  // namespace arevi
