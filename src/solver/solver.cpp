#include "arevi/solver.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "loop/candidates.hpp"
#include "operators/structure.hpp"
#include "petsc/errors.hpp"
#include "petsc/handle.hpp"
#include "petsc/memory.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "solver/access.hpp"
#include "solver/solve_over.hpp"

namespace arevi {
namespace {

Handle<KSP> create_ksp(MPI_Comm comm) {
  Handle<KSP> ksp;
  check(KSPCreate(comm, ksp.out()));
  return ksp;
}

PetscErrorCode visit_options(MPI_Comm comm, const char* prefix, Settings& settings,
                             std::exception_ptr& failure) {
  PetscFunctionBegin;
  PetscOptionsBegin(comm, prefix, "arevi options", "arevi");
  try {
    read_options(settings, PetscOptionsObject, "are_", Audience::library);
  } catch (...) {
    failure = std::current_exception();
  }
  PetscOptionsEnd();
  PetscFunctionReturn(compat::success);
}

/// The result of a solve that an allocation has ended, after this iterate or before the first.
Result lack_of_memory(const std::optional<Iterate>& reached) {
  Result result;
  result.reason = Reason::out_of_memory;
  result.findings = {
      {Cause::reason_alone, "the solve ran out of memory: give it more, or more ranks"}};
  result.message = describe(result);
  result.residual = reached ? reached->residual : HUGE_VAL;
  result.initial_residual = reached ? reached->initial_residual : HUGE_VAL;
  if (!reached) return result;
  static_cast<Counts&>(result) = *reached;
  result.seconds = reached->seconds;
  return result;
}

}  // namespace

struct Solver::State final : Stopping {
  explicit State(Problem given)
      : problem(std::move(given)),
        comm(Access::mapping(problem.function()).comm()),
        engine(create_ksp(comm)) {
    engine.set_users_function(&Access::mapping(problem.function()));
  }

  void begin(Candidates& given) override { candidates = &given; }

  Goal goal(double initial_residual) const override { return Goal::of(limits(), initial_residual); }

  /// The method counts the evaluations that it asks for. Differences and diagnoses make more.
  void count_all_calls(Counts& counts) const {
    const PetscInt calls = Access::mapping(problem.function()).calls() - earlier_calls;
    counts.function_evaluations = std::max(counts.function_evaluations, calls);
  }

  Iterate present(const Iterate& own) override {
    Iterate iterate = own;
    count_all_calls(iterate);
    return iterate;
  }

  Limits limits() const { return {engine.settings().rtol, engine.settings().atol}; }

  Reason test(const Iterate& iterate) override {
    reached = iterate;
    const bool interrupted = consult_user(iterate);
    const Reason met = candidates->convergence(goal(iterate.initial_residual), iterate.residual);
    if (met != Reason::iterating) return met;
    if (interrupted) return Reason::interrupted;
    return iterate.iterations >= engine.iteration_limit() ? Reason::max_iterations
                                                          : Reason::iterating;
  }

  /// Calls the monitors, and returns whether any rank asks to stop. Every rank takes part even if
  /// it has no callback, since users often add one on a single rank.
  bool consult_user(const Iterate& iterate) const {
    bool asks = false;
    collectively(comm, [&] {
      for (const Monitor& monitor : monitors) monitor(iterate);
      asks = stop_request && stop_request(iterate);
    });
    return on_any_rank(comm, asks);
  }

  Problem problem;
  MPI_Comm comm;
  Engine engine;
  Candidates* candidates = nullptr;  // Those of the present solve.
  PetscInt earlier_calls = 0;        // Of F, before the present solve.
  std::string prefix;
  std::vector<Monitor> monitors;
  StopRequest stop_request;
  std::optional<Iterate> reached;
  LastSolve last;
};

const Problem& Access::problem(const Solver& solver) { return solver.state_->problem; }
Checkpoints& Access::checkpoints(Solver& solver) { return solver.state_->engine.checkpoints(); }
const LastSolve& Access::last_solve(const Solver& solver) { return solver.state_->last; }

const char* version() { return AREVI_VERSION; }

Solver::Solver(Problem problem) : state_(std::make_unique<State>(std::move(problem))) {}
Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

void Solver::set_options_prefix(const std::string& prefix) {
  if (prefix[0] == '-') throw Error("an options prefix must not begin with a hyphen: " + prefix);
  state_->prefix = prefix;
  check(KSPSetOptionsPrefix(ksp(), prefix.empty() ? nullptr : prefix.c_str()));
}

void Solver::set_from_options() {
  std::exception_ptr failure;
  check(visit_options(state_->comm, state_->prefix.empty() ? nullptr : state_->prefix.c_str(),
                      state_->engine.settings(), failure));
  if (failure) std::rethrow_exception(failure);
  check(KSPSetFromOptions(ksp()));
}

void Solver::set_option(const std::string& name, const std::string& value) {
  arevi::set_option(state_->engine.settings(), name, value);
}

void Solver::set_tolerances(PetscReal rtol, PetscReal atol) {
  if (!(rtol >= 0 && atol >= 0 && std::isfinite(rtol + atol)))
    throw Error(text("tolerances must be 0 or more, not rtol = ", rtol, " and atol = ", atol));
  state_->engine.settings().rtol = rtol;
  state_->engine.settings().atol = atol;
}

void Solver::add_monitor(Monitor monitor) {
  if (!monitor) throw Error("the monitor is empty", PETSC_ERR_ARG_NULL);
  state_->monitors.push_back(std::move(monitor));
}

void Solver::stop_when(StopRequest request) { state_->stop_request = std::move(request); }

KSP Solver::ksp() { return state_->engine.ksp(); }

Result Solver::solve(Vec x) { return Access::solve(*this, x, nullptr); }

Result Access::solve(Solver& solver, Vec x, const Parts* parts) try {
  Solver::State& state = *solver.state_;
  state.reached = {};
  if (!x) throw Error("Solver::solve: x is null", PETSC_ERR_ARG_NULL);
  const SetDefinition& set = definition(state.problem.set());
  Mapping& function = mapping(state.problem.function());
  Engine& engine = state.engine;
  const Settings& settings = engine.settings();
  const bool projects = works_by_projections(settings, function);
  state.last = {};
  state.earlier_calls = function.calls();
  Result result = solve_over(*set.lay_out(x), function, x, engine, state, parts);
  state.count_all_calls(result);
  state.last = {copy_of(x),        copy_of(engine.unknowns()),
                engine.residual(), result.reason,
                projects,          settings.rtol,
                state.prefix};

  if (settings.converged_reason) {
    check(PetscPrintf(state.comm, "ARE %s (%s) after %" PetscInt_FMT " iterations%s%s\n",
                      result.converged() ? "converged" : "did not converge",
                      to_string(result.reason), result.iterations,
                      result.message.empty() ? "" : ": ", result.message.c_str()));
  }
  if (settings.view) solver.view();
  return result;
} catch (...) {
  // On several ranks, the others may be waiting for this one, and only the caller can end them.
  if (size_of(solver.state_->comm) > 1 || !is_lack_of_memory(std::current_exception())) throw;
  return lack_of_memory(solver.state_->reached);
}

Vec Solver::average() const { return state_->engine.average(); }

Vec Solver::active_set() const { return state_->engine.active_set(); }

void Solver::view(PetscViewer viewer) const {
  if (!viewer) check(PetscViewerASCIIGetStdout(state_->comm, &viewer));
  if (!has_type(viewer, PETSCVIEWERASCII)) throw Error("Solver::view needs an ASCII viewer");
  const Settings& settings = state_->engine.settings();
  check(PetscViewerASCIIPrintf(viewer, "arevi %s\n", version()));
  check(PetscViewerASCIIPrintf(viewer, "  rtol %g, atol %g, at most %" PetscInt_FMT " iterations\n",
                               settings.rtol, settings.atol, state_->engine.iteration_limit()));
  state_->engine.view(viewer);
  check(PetscViewerASCIIPushTab(viewer));
  check(KSPView(state_->engine.ksp(), viewer));
  check(PetscViewerASCIIPopTab(viewer));
}

}  // namespace arevi
