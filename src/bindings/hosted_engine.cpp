#include "bindings/hosted_engine.hpp"

#include <utility>

#include "petsc/handle.hpp"
#include "petsc/text.hpp"

namespace arevi {

void HostedEngine::follow(KSP ksp) {
  if (engine_->ksp() == ksp) return;
  after_solve_.reset();
  auto successor = std::make_unique<Engine>(ksp);
  successor->settings() = engine_->settings();
  engine_ = std::move(successor);
}

void HostedEngine::read_options(compat::OptionItems items, const std::string& stem) {
  arevi::read_options(engine_->settings(), items, stem, Audience::host);
}

void HostedEngine::solve(const std::shared_ptr<HostMapping>& function, Box& box, Vec x,
                         HostStopping& stopping) {
  after_solve_.reset();
  last_failure_.clear();
  const Result result = engine_->solve(*function, box, x, stopping);
  const bool converged = stopping.conclude(result);
  function->revisit(x);
  after_solve_.emplace(engine_->linear(), function, box, x);
  // An interruption is the host's own verdict, which needs no explaining.
  if (!converged && result.reason != Reason::interrupted)
    last_failure_ = text(to_string(result.reason), ": ", result.message);
}

void HostedEngine::reset() {
  after_solve_.reset();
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
