#pragma once

#include <cstdint>
#include <vector>

namespace arevi::traffic {

/// Under a load u it takes free_flow_time × (1 + b (u/capacity)^power) to cross.
struct Link {
  int tail = 0, head = 0;  ///< Indices into Network::labels.
  double capacity = 0, length = 0, free_flow_time = 0, b = 0, power = 0, toll = 0;
};

struct Network {
  std::vector<std::int64_t> labels;  ///< The file's number of each node, ascending.
  std::vector<Link> links;           ///< In the file's order.
  std::int64_t zones = 0;            ///< Trips start and end at the labels 1 to `zones`.
  std::int64_t first_through_label = 1;
  double toll_weight = 0, distance_weight = 0;

  bool may_pass_through(int node) const { return labels[node] >= first_through_label; }

  /// The part of a link's cost that is not time.
  double charge(const Link& link) const {
    return toll_weight * link.toll + distance_weight * link.length;
  }
};

/// The demand between two different nodes.
struct Trip {
  int origin = 0, destination = 0;
  double demand = 0;
};

/// Links, from an origin to a destination.
using Path = std::vector<int>;

}  // namespace arevi::traffic
