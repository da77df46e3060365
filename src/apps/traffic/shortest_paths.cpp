#include "apps/traffic/shortest_paths.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <queue>
#include <utility>

namespace arevi::traffic {

ShortestPaths::ShortestPaths(const Network& network)
    : network_(network), leaving_(network.labels.size()) {
  for (std::size_t a = 0; a < network.links.size(); ++a)
    leaving_[network.links[a].tail].push_back(static_cast<int>(a));
}

void ShortestPaths::grow_from(int origin, const std::vector<double>& costs) {
  cost_.assign(leaving_.size(), HUGE_VAL);
  last_link_.assign(leaving_.size(), -1);
  using Label = std::pair<double, int>;
  std::priority_queue<Label, std::vector<Label>, std::greater<>> frontier;
  frontier.emplace(cost_[origin] = 0, origin);
  while (!frontier.empty()) {
    const auto [cost, node] = frontier.top();
    frontier.pop();
    if (cost > cost_[node]) continue;
    for (const int a : leaving_[node]) {
      const int head = network_.links[a].head;
      if (!(cost + costs[a] < cost_[head])) continue;
      cost_[head] = cost + costs[a];
      last_link_[head] = a;
      if (network_.may_pass_through(head)) frontier.emplace(cost_[head], head);
    }
  }
}

Path ShortestPaths::path_to(int node) const {
  Path path;
  for (int a = last_link_[node]; a >= 0; a = last_link_[network_.links[a].tail]) path.push_back(a);
  std::reverse(path.begin(), path.end());
  return path;
}

}  // namespace arevi::traffic
