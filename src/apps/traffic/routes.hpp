#pragma once

#include <cstddef>
#include <vector>

#include "apps/traffic/cycles.hpp"
#include "apps/traffic/network.hpp"

namespace arevi::traffic {

/// The paths that one trip uses, with flows that always add up to its demand.
///
/// The busiest path is the main one, and lends an equal share of its flow to each other path. Where
/// the two part and meet again they form a cycle, and their joint flow may take either way of each
/// such cycle, whatever it does at the others. So the feasible moves are a box.
class Routes {
 public:
  struct Route {
    Path path;
    double flow = 0;
  };

  /// The first path gets the whole demand, and a later one none yet.
  void include(Path path, double demand);

  const std::vector<Route>& routes() const { return routes_; }

  void offer_cycles(const Network& network, CyclePool& pool);

  /// Moves this fraction of the room on each cycle of the pool: forward, or if negative, backward.
  void move(const Network& network, const std::vector<double>& fractions);

 private:
  /// Where a route leaves the main one. The positions count links along each.
  struct Detour {
    std::size_t route, begin, end, main_begin, main_end;
    int cycle = 0;
    bool is_forward = true;  // Whether the detour is the cycle's `to`.
    double flow = 0;
  };
  using Detours = std::vector<Detour>;

  double share() const { return routes_[0].flow / static_cast<double>(routes_.size() - 1); }
  void find_detours(const Network& network, std::size_t route);
  Path path_at(double level, Detours::const_iterator first, Detours::const_iterator last) const;

  std::vector<Route> routes_;
  Detours detours_;
};

}  // namespace arevi::traffic
