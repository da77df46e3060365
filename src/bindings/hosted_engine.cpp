#include "bindings/hosted_engine.hpp"

#include <utility>

#include "petsc/handle.hpp"

namespace arevi {

void HostedEngine::follow(KSP ksp) {
  if (engine_->ksp() == ksp) return;
  auto successor = std::make_unique<Engine>(ksp);
  successor->settings() = engine_->settings();
  engine_ = std::move(successor);
}

void HostedEngine::read_options(compat::OptionItems items, const std::string& stem) {
  arevi::read_options(engine_->settings(), items, stem, Audience::host);
}

Result HostedEngine::solve(Mapping& function, ConvexSet& set, Vec x, Stopping& stopping) {
  last_failure_.clear();
  Result result = engine_->solve(function, set, x, stopping);
  // An interruption is the host's own verdict, and may well be convergence.
  if (result.reason != Reason::interrupted) last_failure_ = result.message;
  return result;
}

void HostedEngine::view(PetscViewer viewer) const {
  if (!has_type(viewer, PETSCVIEWERASCII)) return;
  engine_->view(viewer);
  if (!last_failure_.empty())
    check(PetscViewerASCIIPrintf(viewer, "last failure: %s\n", last_failure_.c_str()));
}

}  // namespace arevi
