#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "arevi/set.hpp"
#include "bindings/host_contacts.hpp"
#include "bindings/host_mapping.hpp"
#include "bindings/host_stopping.hpp"
#include "bindings/idle_ksp.hpp"
#include "bindings/ksp_after_solve.hpp"
#include "solver/engine.hpp"

namespace arevi {

/// The Engine inside a PETSc solver object, the host, which may replace its KSP at any time.
class HostedEngine {
 public:
  explicit HostedEngine(KSP ksp);

  /// Moves to the host's present KSP. The settings are kept.
  void follow(KSP ksp);

  /// Reads -STEMmonitor and so on, from the host's `setfromoptions`.
  void read_options(compat::OptionItems items, const std::string& stem);

  /// Whether the host is part of a time stepper, which can cut its step after a failure.
  void set_time_step(bool is_time_step, bool can_cut_step) {
    engine_->settings().is_time_step = is_time_step;
    engine_->settings().can_cut_step = can_cut_step;
  }

  /// For the next solve.
  void set_preconditioner(NonlinearPreconditioner improve) {
    engine_->set_preconditioner(std::move(improve));
  }

  /// For the next solve. One that only makes a start for a finer grid has no checkpoints.
  void set_coarse_grid(bool is_coarse) { engine_->checkpoints().pause(is_coarse); }

  /// Runs the method from x as often as it likes, and gives the result that counts.
  using Search = std::function<Result(Vec x, const std::function<Result(Vec x)>& run)>;

  /// Ends with the user's function evaluated at the solution. After a solve over a box, the KSP is
  /// as KspAfterSolve leaves it. Without a search, the method runs once.
  void solve(const std::shared_ptr<HostMapping>& function, const Set& set, HostContacts* contacts,
             Vec solution, HostStopping& stopping, const Search& search = {});
  void reset();

  /// After a solve: zero for the variables that bounds hold. Null if there are no bounds.
  Vec mask() const { return after_solve_ ? after_solve_->mask() : nullptr; }

  /// Prints the cause of the last solve's failure, if it failed: the host's reasons are coarse.
  void print_failure(PetscObject host) const;

  /// In seconds, or zero for no limit.
  double max_time() const { return engine_->settings().max_time; }

  Vec active_set() const { return engine_->active_set(); }

  void view(PetscViewer viewer) const;

 private:
  Result run_through_updates(const std::function<Result()>& run, Vec x, HostStopping& stopping);
  void reclaim_ksp();

  std::unique_ptr<Engine> engine_;
  std::optional<KspAfterSolve> after_solve_;
  std::optional<IdleKsp> idle_ksp_;
  std::string last_failure_;
};

}  // namespace arevi
