#pragma once

#include <petscsnes.h>

#include "bindings/compat.hpp"
#include "bindings/host_stopping.hpp"
#include "bindings/snes/forcing_limit.hpp"
#include "operators/mapping.hpp"
#include "petsc/handle.hpp"
#include "sets/convex_set.hpp"

namespace arevi {

/// Reports each iterate to a SNES (vectors, norms, counters, history, monitors), and lets its
/// convergence test decide. The function norm that SNES sees is the natural residual.
class SnesStopping final : public HostStopping {
 public:
  /// Clears the state that the last solve left in `snes`.
  SnesStopping(SNES snes, Mapping& function);

  Goal goal(double initial_residual) const override;
  Reason test(const Iterate& iterate) override;
  bool conclude(const Result& result) override;

  /// Ends a solve that was cut short, at the last point reported.
  void abandon(SNESConvergedReason reason);

 private:
  void publish_norms(const Iterate& iterate);
  void publish_counts(const Counts& counts);
  SNESConvergedReason verdict(Reason convergence);
  bool has_default_test() const;
  Limits limits() const { return {snes_->rtol, snes_->abstol}; }
  SNESConvergedReason reason_for_non_finite_function() const;

  SNES snes_;
  ForcingLimit forcing_;
  Handle<Vec> reported_point_;  ///< Apart from `vec_sol`, which some callbacks use as scratch.
  Counts reported_counts_;
  PetscReal last_move_ = PETSC_INFINITY;  ///< The length of the last step that was not zero.
};

}  // namespace arevi
