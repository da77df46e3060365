#pragma once

#include <mpi.h>

#include <vector>

namespace arevi {

/// Nesterov's extrapolation between the sweeps of a relaxation. Redundant reactions creep along a
/// straight line until one meets its cone, and this covers n² sweeps' worth of it in about n.
class Momentum {
 public:
  /// It moves as many of a point's first entries as there are weights, which define the norm.
  Momentum(MPI_Comm comm, const std::vector<double>& weights, std::vector<double> start);

  /// Collective. Takes the point after a sweep, and leaves the one from which to sweep next.
  void push(std::vector<double>& point);

 private:
  MPI_Comm comm_;
  const std::vector<double>& weights_;
  std::vector<double> swept_from_, last_push_;
  double last_change_ = 0, age_ = 0;
};

}  // namespace arevi
