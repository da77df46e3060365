#pragma once

#include "loop/stopping.hpp"

namespace arevi {

/// Leaves the verdict to a SNES or a Tao.
class HostStopping : public Stopping {
 public:
  /// Gives the host a reason if the method ended by itself, and counts the work since the last
  /// test. Returns whether the host holds the solve to have converged.
  virtual bool conclude(const Result& result) = 0;
};

}  // namespace arevi
