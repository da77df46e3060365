#include "apps/traffic/routes.hpp"

#include <algorithm>
#include <utility>

namespace arevi::traffic {
namespace {

using Route = Routes::Route;

void append(Path& path, const Path& source, std::size_t begin, std::size_t end) {
  path.insert(path.end(), source.data() + begin, source.data() + end);
}

Path without_loops(const Network& network, const Path& walk) {
  Path path;
  for (const int a : walk) {
    path.push_back(a);
    const auto leaves_head = [&](int b) { return network.links[b].tail == network.links[a].head; };
    path.erase(std::find_if(path.begin(), path.end(), leaves_head), path.end());
  }
  return path;
}

void add_flow(std::vector<Route>& routes, Path path, double flow) {
  for (Route& route : routes) {
    if (route.path != path) continue;
    route.flow += flow;
    return;
  }
  routes.push_back({std::move(path), flow});
}

/// Puts the busiest route first, and gives it the flows that are mere rounding error.
void tidy(std::vector<Route>& routes) {
  std::sort(routes.begin(), routes.end(),
            [](const Route& a, const Route& b) { return a.flow > b.flow; });
  while (routes.size() > 1 && routes.back().flow <= 1e-14 * routes.front().flow) {
    routes.front().flow += routes.back().flow;
    routes.pop_back();
  }
}

}  // namespace

void Routes::include(Path path, double demand) {
  add_flow(routes_, std::move(path), routes_.empty() ? demand : 0);
}

void Routes::offer_cycles(const Network& network, CyclePool& pool) {
  detours_.clear();
  for (std::size_t route = 1; route < routes_.size(); ++route) find_detours(network, route);
  for (Detour& detour : detours_) {
    Cycle cycle;
    append(cycle.from, routes_[0].path, detour.main_begin, detour.main_end);
    append(cycle.to, routes_[detour.route].path, detour.begin, detour.end);
    Room room{share(), routes_[detour.route].flow};
    detour.is_forward = cycle.from < cycle.to;  // So that all trips name a cycle alike.
    if (!detour.is_forward) {
      std::swap(cycle.from, cycle.to);
      std::swap(room.forward, room.backward);
    }
    detour.cycle = pool.offer(std::move(cycle), room);
  }
}

void Routes::find_detours(const Network& network, std::size_t route) {
  const Path &main = routes_[0].path, &path = routes_[route].path;
  std::size_t begin = 0, main_begin = 0;
  for (std::size_t k = 0; k < path.size(); ++k) {
    std::size_t meeting = main_begin;
    while (meeting < main.size() &&
           network.links[main[meeting]].head != network.links[path[k]].head)
      ++meeting;
    if (meeting == main.size()) continue;
    if (path[begin] != main[main_begin])
      detours_.push_back({route, begin, k + 1, main_begin, meeting + 1});
    begin = k + 1;
    main_begin = meeting + 1;
  }
}

void Routes::move(const Network& network, const std::vector<double>& fractions) {
  if (detours_.empty()) return;
  for (Detour& detour : detours_) {
    const double fraction = detour.is_forward ? fractions[detour.cycle] : -fractions[detour.cycle];
    const double flow = routes_[detour.route].flow;
    detour.flow = flow + fraction * (fraction > 0 ? share() : flow);
  }
  // The joint flow is stacked up, and the part below a detour's flow takes that detour.
  std::vector<Route> moved;
  for (auto first = detours_.cbegin(), last = first; first != detours_.cend(); first = last) {
    std::vector<double> levels{0, routes_[first->route].flow + share()};
    for (; last != detours_.cend() && last->route == first->route; ++last)
      levels.push_back(last->flow);
    std::sort(levels.begin(), levels.end());
    for (std::size_t k = 1; k < levels.size(); ++k) {
      if (levels[k] == levels[k - 1]) continue;
      add_flow(moved, without_loops(network, path_at(levels[k], first, last)),
               levels[k] - levels[k - 1]);
    }
  }
  if (!moved.empty()) routes_ = std::move(moved);
  tidy(routes_);
  detours_.clear();
}

Path Routes::path_at(double level, Detours::const_iterator first,
                     Detours::const_iterator last) const {
  const Path& main = routes_[0].path;
  Path path;
  std::size_t position = 0;
  for (auto detour = first; detour != last; ++detour) {
    if (detour->flow < level) continue;
    append(path, main, position, detour->main_begin);
    append(path, routes_[detour->route].path, detour->begin, detour->end);
    position = detour->main_end;
  }
  append(path, main, position, main.size());
  return path;
}

}  // namespace arevi::traffic
