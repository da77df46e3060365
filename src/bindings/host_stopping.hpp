// A SNES or a Tao ends the solve, and reasons pass between it and the method.
#pragma once

#include <petscsnes.h>
#include <petsctao.h>

#include "arevi/result.hpp"
#include "loop/stopping.hpp"

namespace arevi {

/// Leaves the verdict to a SNES or a Tao.
class HostStopping : public Stopping {
 public:
  /// Gives the host a reason if the method ended by itself, and counts the work since the last
  /// test. Returns whether the host holds the solve to have converged.
  virtual bool conclude(const Result& result) = 0;
};

/// What the method is told when the host's own test ends the solve.
Reason reason_of(SNESConvergedReason verdict);
Reason reason_of(TaoConvergedReason verdict);

/// What the host is told when the method gives up by itself.
SNESConvergedReason snes_reason_for(Reason failure);
TaoConvergedReason tao_reason_for(Reason failure);

}  // namespace arevi
