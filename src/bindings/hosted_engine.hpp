#pragma once

#include <memory>
#include <string>

#include "solver/engine.hpp"

namespace arevi {

/// The Engine inside a PETSc solver object, the host, which may replace its KSP at any time.
class HostedEngine {
 public:
  explicit HostedEngine(KSP ksp) : engine_(std::make_unique<Engine>(ksp)) {}

  /// Moves to the host's present KSP. The settings are kept.
  void follow(KSP ksp);

  /// Reads -STEMmonitor and so on, from the host's `setfromoptions`.
  void read_options(compat::OptionItems items, const std::string& stem);

  Result solve(Mapping& function, ConvexSet& set, Vec x, Stopping& stopping);
  void reset() { engine_->reset(); }

  /// Adds the cause of the last failure, which the host's reason is too coarse to carry.
  void view(PetscViewer viewer) const;

 private:
  std::unique_ptr<Engine> engine_;
  std::string last_failure_;
};

}  // namespace arevi
