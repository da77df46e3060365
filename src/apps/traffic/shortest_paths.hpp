#pragma once

#include <vector>

#include "apps/traffic/network.hpp"

namespace arevi::traffic {

/// Dijkstra's tree of cheapest paths from one origin.
class ShortestPaths {
 public:
  explicit ShortestPaths(const Network& network);

  /// The links' costs must be zero or more.
  void grow_from(int origin, const std::vector<double>& costs);

  /// Infinite if no path leads there.
  double cost_to(int node) const { return cost_[node]; }
  Path path_to(int node) const;

 private:
  const Network& network_;
  std::vector<std::vector<int>> leaving_;
  std::vector<double> cost_;
  std::vector<int> last_link_;
};

}  // namespace arevi::traffic
