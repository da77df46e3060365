#pragma once

#include <memory>
#include <string>

#include "bindings/host_mapping.hpp"
#include "bindings/host_stopping.hpp"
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

  /// Ends with the user's function evaluated at x.
  void solve(HostMapping& function, ConvexSet& set, Vec x, HostStopping& stopping);
  void reset() { engine_->reset(); }

  /// Prints the cause of the last solve's failure, if it failed: the host's reasons are coarse.
  void print_failure(PetscObject host) const;

  void view(PetscViewer viewer) const;

 private:
  std::unique_ptr<Engine> engine_;
  std::string last_failure_;
};

}  // namespace arevi
