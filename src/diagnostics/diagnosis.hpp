#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "diagnostics/infeasibility.hpp"
#include "diagnostics/monotonicity.hpp"
#include "diagnostics/rounding.hpp"
#include "loop/candidates.hpp"
#include "loop/plateau.hpp"
#include "loop/stopping.hpp"

namespace arevi {

/// Watches one solve, ends it if it is hopeless, and says why it failed. While the residual falls
/// it does no work. On a plateau it experiments, at intervals that double.
class Diagnosis final : public Watchdog {
 public:
  /// Calls of `function` from here are not candidate answers. `rtol` only tells it how patient to
  /// be, so a host's own need not be known.
  Diagnosis(Mapping& function, ConvexSet& set, const Candidates& candidates, LinearSolver& linear,
            double max_seconds, double rtol);

  Reason inspect(const Iterate& iterate, const Trial& trial) override;

  /// Adds its own work to the counts. Gives a result that has not converged its message and
  /// evidence, and a more telling reason if it finds one.
  void explain(Result& result, const Iterate& last);

  /// Gives a result that has converged a message, if it lies on a ray of solutions. It uses the
  /// linear solver's last factors.
  void remark_on_ray(Result& result, const Iterate& last, LinearSolver& linear);

  /// Lets explain() look for mistakes in a model. The search for a conflict is a solve of its own.
  using ConflictSearch = std::function<std::optional<Finding>(Probe&, Vec x, double negligible)>;
  void look_for_mistakes(ConflictSearch search) { find_conflict_ = std::move(search); }

 private:
  bool has_reached_rounding(const Iterate& iterate);
  bool is_at_floor(const Iterate& iterate, Scrutiny scrutiny);
  bool has_run_off(const Iterate& iterate, double growth) const;
  bool has_wrong_row(const Iterate& iterate) const;
  bool is_right() const;
  bool has_no_solution(const Iterate& iterate);
  std::vector<Finding> find_causes(Reason& reason, const Iterate& last);
  std::optional<Finding> find_mistake_in_model(const Iterate& last, bool may_be_ray);

  Probe probe_;
  const Candidates& candidates_;
  const LinearSolver& linear_;
  double max_seconds_, rtol_;
  InfeasibilityCheck infeasibility_{probe_};
  MonotonicityCheck monotonicity_{probe_};
  ConflictSearch find_conflict_;
  std::optional<Finding> no_solution_;
  Handle<Vec> start_;
  Handle<Vec> latest_;  // The last trial point.
  Plateau slow_{0.5}, flat_{0.99};
  PetscInt idle_iterations_ = 0;  // Since the anchor or the best point last moved on.
  PetscInt memory_failures_ = 0;  // In a row.
  PetscInt restarts_ = 0;
  double first_size_ = HUGE_VAL;  // ‖x‖ after the first iteration.
  double least_progress_ = HUGE_VAL;
};

}  // namespace arevi
