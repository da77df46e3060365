#include "apps/traffic/link_costs.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "petsc/reduction.hpp"
#include "petsc/row_builder.hpp"
#include "petsc/vector.hpp"

namespace arevi::traffic {
namespace {

/// The time beyond the free-flow time.
double delay(const Link& link, double load) {
  const double at_capacity = link.free_flow_time * link.b;
  if (at_capacity == 0 || link.power == 0) return at_capacity;
  return at_capacity * std::pow(std::max(load, 0.0) / link.capacity, link.power);
}

double slope(const Link& link, double load) {
  if (link.capacity == 0) return 0;
  load = std::max(load, 1e-12 * link.capacity);  // A power below 1 has no slope at zero.
  return link.power * delay(link, load) / load;
}

}  // namespace

LinkCosts::LinkCosts(MPI_Comm comm, const Network& network, Mat interactions,
                     double opposing_weight)
    : network_(network) {
  std::map<std::pair<int, int>, std::vector<PetscInt>> between;
  auto count = static_cast<PetscInt>(network.links.size());
  for (PetscInt a = 0; opposing_weight != 0 && a < count; ++a)
    between[{network.links[a].tail, network.links[a].head}].push_back(a);

  PetscInt own = PETSC_DECIDE;
  if (interactions) check(MatGetLocalSize(interactions, &own, nullptr));
  check(PetscSplitOwnership(comm, &own, &count));
  PetscInt end = 0;
  check_mpi(MPI_Scan(&own, &end, 1, MPIU_INT, MPI_SUM, comm));
  RowBuilder rows;
  for (PetscInt a = end - own; a < end; ++a) {
    rows.add(a, 1);
    for (const PetscInt reverse : between[{network.links[a].head, network.links[a].tail}])
      rows.add(reverse, opposing_weight);
    rows.end_row();
  }
  loading_ = rows.matrix(comm, own);
  if (interactions) check(MatAXPY(loading_, 1, interactions, DIFFERENT_NONZERO_PATTERN));
}

Handle<Vec> LinkCosts::distribute(const std::vector<double>& values) const {
  Handle<Vec> vector;
  check(MatCreateVecs(loading_, vector.out(), nullptr));
  {
    const WriteView own(vector);
    std::copy_n(values.begin() + first_index(vector), own.size(), own.begin());
  }
  return vector;
}

std::vector<double> LinkCosts::at(const std::vector<double>& flows) const {
  const Handle<Vec> v = distribute(flows), costs = vector_like(v);
  check(MatMult(loading_, v, costs));
  loads_to_costs(costs);
  std::vector<double> all(flows.size());
  const ReadView own(costs);
  std::copy(own.begin(), own.end(), all.begin() + first_index(costs));
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, all.data(), static_cast<int>(all.size()), MPI_DOUBLE,
                          MPI_SUM, comm_of(loading())));
  return all;
}

void LinkCosts::loads_to_costs(Vec loads) const {
  const Link* link = network_.links.data() + first_index(loads);
  for (double& load : WriteView(loads)) {
    load = link->free_flow_time + network_.charge(*link) + delay(*link, load);
    ++link;
  }
}

void LinkCosts::loads_to_slopes(Vec loads) const {
  const Link* link = network_.links.data() + first_index(loads);
  for (double& load : WriteView(loads)) load = slope(*link++, load);
}

double beckmann_objective(const Network& network, const std::vector<double>& flows) {
  double objective = 0;
  for (std::size_t a = 0; a < flows.size(); ++a) {
    const Link& link = network.links[a];
    objective += flows[a] * (link.free_flow_time + network.charge(link) +
                             delay(link, flows[a]) / (link.power + 1));
  }
  return objective;
}

}  // namespace arevi::traffic
