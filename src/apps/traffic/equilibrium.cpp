#include "apps/traffic/equilibrium.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "apps/traffic/cycle_problem.hpp"
#include "apps/traffic/shortest_paths.hpp"
#include "petsc/errors.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"

namespace arevi::traffic {
namespace {

double cost_of(const Path& path, const std::vector<double>& costs) {
  double cost = 0;
  for (const int link : path) cost += costs[link];
  return cost;
}

}  // namespace

Equilibrium::Equilibrium(const Network& network, const LinkCosts& costs, std::vector<Trip> trips)
    : network_(network),
      costs_(costs),
      comm_(comm_of(costs.loading())),
      trips_(std::move(trips)),
      routes_(trips_.size()) {
  include_cheapest_paths(costs.at(std::vector<double>(network.links.size())));
  assess();
}

/// Returns what this rank's trips would save on them.
double Equilibrium::include_cheapest_paths(const std::vector<double>& costs) {
  double savings = 0;
  collectively(comm_, [&] {
    for (std::size_t a = 0; a < costs.size(); ++a) {
      if (costs[a] >= 0 && std::isfinite(costs[a])) continue;
      throw Error(text("the link from ", network_.labels[network_.links[a].tail], " to ",
                       network_.labels[network_.links[a].head], " costs ", costs[a],
                       ", but a cost must be finite, and zero or more"));
    }
    ShortestPaths tree(network_);
    for (std::size_t k = 0; k < trips_.size(); ++k) {
      const auto [origin, destination, demand] = trips_[k];
      if (k == 0 || origin != trips_[k - 1].origin) tree.grow_from(origin, costs);
      const double least = tree.cost_to(destination);
      if (!std::isfinite(least)) {
        throw Error(
            text("there are trips from zone ", network_.labels[origin], " to zone ",
                 network_.labels[destination], ", but no path leads there",
                 network_.first_through_label > 1 ? " that keeps to the through nodes" : ""));
      }
      bool is_known = false;
      for (const auto& [path, flow] : routes_[k].routes()) {
        const double excess = cost_of(path, costs) - least;
        savings += flow * excess;
        is_known = is_known || excess <= 1e-15 * least;
      }
      if (!is_known) routes_[k].include(tree.path_to(destination), demand);
    }
  });
  return savings;
}

void Equilibrium::assess() {
  auto& [flows, costs, total_cost, relative_gap] = assignment_;
  flows.assign(network_.links.size(), 0);
  for (const Routes& trip : routes_)
    for (const auto& [path, flow] : trip.routes())
      for (const int link : path) flows[link] += flow;
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, flows.data(), static_cast<int>(flows.size()), MPI_DOUBLE,
                          MPI_SUM, comm_));
  costs = costs_.at(flows);
  total_cost = std::inner_product(flows.begin(), flows.end(), costs.begin(), 0.0);
  const double savings = sum(comm_, include_cheapest_paths(costs));
  relative_gap = total_cost > 0 ? savings / total_cost : 0;
}

/// Far from equilibrium the cycles are many and long, and their Jacobian would be dense. So only
/// those that add most to the gap for their length take part.
std::vector<int> Equilibrium::choose(const CyclePool& pool) const {
  const double most = std::max(500.0, static_cast<double>(network_.links.size()) / 2);
  std::vector<double> worth(pool.size());
  for (int k = 0; k < pool.size(); ++k) {
    const double from = cost_of(pool.cycle(k).from, assignment_.costs);
    const double to = cost_of(pool.cycle(k).to, assignment_.costs);
    const auto [forward, backward] = pool.room(k);
    // A balanced cycle counts too, since the others' moves will upset it.
    worth[k] = std::abs(from - to) * (from > to ? forward : backward) +
               assignment_.relative_gap * (from + to) * std::min(forward, backward);
    worth[k] /= static_cast<double>(pool.cycle(k).from.size() + pool.cycle(k).to.size());
  }
  std::vector<int> chosen;
  const auto count_from = [&](double threshold) {
    chosen.clear();
    for (int k = 0; k < pool.size(); ++k)
      if (worth[k] >= threshold) chosen.push_back(k);
    return sum(comm_, static_cast<double>(chosen.size()));
  };
  if (count_from(0) <= most) return chosen;
  double low = -300, high = 300;  // Decimal exponents of the threshold.
  while (high - low > 1e-3) {
    const double middle = (low + high) / 2;
    (count_from(std::pow(10, middle)) >= most ? low : high) = middle;
  }
  count_from(std::pow(10, low));
  return chosen;
}

Result Equilibrium::improve(const std::function<void(Solver&)>& configure) {
  CyclePool offered;
  for (Routes& trip : routes_) trip.offer_cycles(network_, offered);
  const MergedPools pools(comm_, offered);
  CycleProblem cycles(costs_, assignment_.flows, pools.owned(), choose(pools.owned()));

  Solver solver(cycles.problem());
  configure(solver);
  solver.set_tolerances(1e-2, 0);  // The paths will change anyway.
  Result result = solver.solve(cycles.moves());

  const std::vector<double> fractions = pools.answer(cycles.fractions());
  for (Routes& trip : routes_) trip.move(network_, fractions);
  assess();
  return result;
}

}  // namespace arevi::traffic
