// Wardrop's equilibrium: every path in use is a cheapest one.
#pragma once

#include <functional>
#include <vector>

#include "apps/traffic/link_costs.hpp"
#include "apps/traffic/routes.hpp"
#include "arevi/solver.hpp"

namespace arevi::traffic {

/// Flows that meet all demands.
struct Assignment {
  std::vector<double> flows, costs;  ///< Of all links.
  double total_cost = 0;
  double relative_gap = 0;  ///< 1 − (the cost of all trips on cheapest paths)/(the total cost)
};

/// Generates paths as they are needed. Each round adds every trip's cheapest path, and has ARE
/// balance the cycles between the paths. All calls are collective.
class Equilibrium {
 public:
  /// Puts this rank's trips on the paths that are cheapest in the empty network.
  Equilibrium(const Network& network, const LinkCosts& costs, std::vector<Trip> trips);

  const Assignment& assignment() const { return assignment_; }

  /// One round. `configure` sees its solver before the tolerances are set.
  Result improve(const std::function<void(Solver&)>& configure);

 private:
  double include_cheapest_paths(const std::vector<double>& costs);
  void assess();
  std::vector<int> choose(const CyclePool& pool) const;

  const Network& network_;
  const LinkCosts& costs_;
  MPI_Comm comm_;
  std::vector<Trip> trips_;
  std::vector<Routes> routes_;  // Of each trip.
  Assignment assignment_;
};

}  // namespace arevi::traffic
