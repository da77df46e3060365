// A SNES or a Tao ends the solve, and reasons pass between it and the method.
#pragma once

#include <petscsnes.h>
#include <petsctao.h>

#include <optional>

#include "arevi/result.hpp"
#include "loop/candidates.hpp"
#include "loop/stopping.hpp"
#include "petsc/handle.hpp"

namespace arevi {

/// Leaves the verdict to a SNES or a Tao.
class HostStopping : public Stopping {
 public:
  /// Gives the host a reason if the method ended by itself, and counts the work since the last
  /// test. Returns whether the host holds the solve to have converged.
  virtual bool conclude(const Result& result) = 0;

  void begin(Candidates& candidates) final { candidates_ = &candidates; }

  /// Counts on from the work that came before a fresh start.
  Iterate present(const Iterate& iterate) final;

  /// Takes the result of a run of the method, and adds the work of those before it. If the host's
  /// update hook cut it short, returns the point from which the method must start afresh.
  Vec fresh_start(Result& result);

 protected:
  explicit HostStopping(Mapping& function) : problem_function_(function) {}

  /// Those of the present run.
  Candidates& candidates() const { return *candidates_; }

  /// Whether this is the first point of a fresh start, which the host has seen already.
  bool is_resumed_at(const Iterate& iterate) const;

  /// Ends the run if the hook has moved the host's `solution`, or changed F there. All that the
  /// method remembers, and above all its best residual, would be false.
  Reason after_update(const Iterate& iterate, Vec solution);

 private:
  Mapping& problem_function_;
  Candidates* candidates_ = nullptr;
  Handle<Vec> updated_point_;
  bool is_updated_ = false;
  std::optional<Result> earlier_;
};

/// What the method is told when the host's own test ends the solve.
Reason reason_of(SNESConvergedReason verdict);
Reason reason_of(TaoConvergedReason verdict);

/// What the host is told when the method gives up by itself.
SNESConvergedReason snes_reason_for(Reason failure);
TaoConvergedReason tao_reason_for(Reason failure);

}  // namespace arevi
