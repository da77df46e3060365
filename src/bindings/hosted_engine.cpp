#include "bindings/hosted_engine.hpp"

#include <petsc/private/kspimpl.h>

#include <algorithm>
#include <utility>

#include "bindings/flat_vectors.hpp"
#include "bindings/scoped_value.hpp"
#include "linear/automatic_type.hpp"
#include "linear/body/preconditioner.hpp"
#include "petsc/handle.hpp"
#include "petsc/text.hpp"
#include "solver/access.hpp"
#include "solver/solve_over.hpp"

namespace arevi {
namespace {

std::unique_ptr<Engine> engine_on(KSP ksp) {
  // KSPSetFromOptions has filled in its default, if the host had another type before.
  if (ksp->setfromoptionscalled && has_type(ksp, KSPGMRES)) mark_as_automatic(ksp);
  return std::make_unique<Engine>(ksp);
}

}  // namespace

HostedEngine::HostedEngine(KSP ksp) : engine_(engine_on(ksp)) {}

void HostedEngine::follow(KSP ksp) {
  if (engine_->ksp() == ksp) return;
  reclaim_ksp();
  auto successor = engine_on(ksp);
  successor->settings() = engine_->settings();
  engine_ = std::move(successor);
}

void HostedEngine::read_options(compat::OptionItems items, const std::string& stem) {
  arevi::read_options(engine_->settings(), items, stem, Audience::host);
}

void HostedEngine::solve(const std::shared_ptr<HostMapping>& function, const Set& set,
                         HostContacts* contacts, Vec solution, HostStopping& stopping,
                         const Search& search) {
  const Handle<Vec> x = flat(solution);
  const std::unique_ptr<ConvexSet> laid_out = Access::definition(set).lay_out(x);
  const Box* box = laid_out->as_box();
  if (contacts && (!box || box->is_bounded()))
    throw Error("contacts cannot be combined with bounds or a set", PETSC_ERR_SUP);
  const bool is_over_box = box && !contacts;

  reclaim_ksp();
  last_failure_.clear();
  KSP ksp = engine_->ksp();
  engine_->linear().note_zero_guesses(ksp->guess_zero && !ksp->guess_knoll && !ksp->guess);
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  body::reserve(pc);
  engine_->set_users_function(is_over_box ? nullptr : function.get());
  const auto run = [&](Vec start) {
    const auto run_once = [&] {
      return contacts ? contacts->solve(*function, start, *engine_, stopping)
                      : solve_over(*laid_out, *function, start, *engine_, stopping);
    };
    return run_through_updates(run_once, start, stopping);
  };
  const Result result = search ? search(x, run) : run(x);
  copy_entries(x, solution);
  const bool converged = stopping.conclude(result);
  function->revisit(x);
  if (is_over_box)
    after_solve_.emplace(engine_->linear(), function, *box, x, result.is_exact);
  else
    idle_ksp_.emplace(ksp);
  // An interruption is the host's own verdict, which needs no explaining.
  if (!converged && result.reason != Reason::interrupted)
    last_failure_ = text(to_string(result.reason), ": ", result.message);
}

Result HostedEngine::run_through_updates(const std::function<Result()>& run, Vec x,
                                         HostStopping& stopping) {
  double& time_left = engine_->settings().max_time;
  const double limit = time_left;
  const ScopedValue restored(time_left, limit);
  while (true) {
    Result result = run();
    Vec start = stopping.fresh_start(result);
    if (!start) return result;
    check(VecCopy(start, x));
    if (limit > 0) time_left = std::max(limit - result.seconds, PETSC_MACHINE_EPSILON);
  }
}

void HostedEngine::reclaim_ksp() {
  after_solve_.reset();
  idle_ksp_.reset();
}

void HostedEngine::reset() {
  reclaim_ksp();
  engine_->reset();
}

void HostedEngine::print_failure(PetscObject host) const {
  if (last_failure_.empty()) return;
  PetscInt indent = 0;
  check(PetscObjectGetTabLevel(host, &indent));
  check(PetscPrintf(comm_of(host), "%*sARE ended with %s\n", 2 * static_cast<int>(indent), "",
                    last_failure_.c_str()));
}

void HostedEngine::view(PetscViewer viewer) const {
  if (!has_type(viewer, PETSCVIEWERASCII)) return;
  engine_->view(viewer);
  if (!last_failure_.empty())
    check(PetscViewerASCIIPrintf(viewer, "last failure: %s\n", last_failure_.c_str()));
}

}  // namespace arevi
