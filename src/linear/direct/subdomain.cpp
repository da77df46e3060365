#include "linear/direct/subdomain.hpp"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "petsc/placement.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi::frontal {
namespace {

/// An unknown of a saddle point may be two layers from its like. Sizes are over a core's.
constexpr int fewest_layers = 3, most_layers = 6;
constexpr double enough_overlap = 1.12, most_overlap = 1.6;

PetscInt start_of_share(PetscInt size, int share, int shares) {
  return static_cast<PetscInt>(std::int64_t{size} * share / shares);
}

/// Sorts a stretch of the order by the distance from its last variable, within the stretch.
void sort_by_distance(const Graph& graph, PetscInt* begin, PetscInt* end,
                      std::vector<char>& is_waiting) {
  const Indices members(begin, end);
  for (const PetscInt v : members) is_waiting[v] = 1;
  PetscInt* tail = begin;
  const auto reach = [&](PetscInt v) {
    if (std::exchange(is_waiting[v], 0)) *tail++ = v;
  };
  for (auto root = members.rbegin(); root != members.rend(); ++root) {
    const PetscInt* head = tail;
    for (reach(*root); head < tail; ++head)
      for (PetscInt e = graph.starts[*head]; e < graph.starts[*head + 1]; ++e)
        reach(graph.edges[e].neighbour);
  }
}

Indices share_of(const Indices& order, Mat matrix) {
  MPI_Comm comm = comm_of(matrix);
  const Handle<Vec> whole = vector_of_size(comm, static_cast<PetscInt>(order.size()));
  std::copy(order.begin(), order.end(), WriteView(whole).begin());
  const PetscInt first = start_of_share(global_size(whole), rank_in(comm), size_of(comm));
  const PetscInt end = start_of_share(global_size(whole), rank_in(comm) + 1, size_of(comm));
  const Placement share(whole, consecutive(first, end - first));
  const Handle<Vec> own = share.new_part();
  share.take(whole, own);
  const ReadView variables(own);
  Indices core(variables.begin(), variables.end());
  std::sort(core.begin(), core.end());
  return core;
}

Indices with_another_layer(const Indices& variables, Mat matrix) {
  Handle<IS> indices;
  IS* const replaced = indices.out();
  check(ISCreateGeneral(PETSC_COMM_SELF, static_cast<PetscInt>(variables.size()), variables.data(),
                        PETSC_COPY_VALUES, replaced));
  check(MatIncreaseOverlap(matrix, 1, replaced, 1));
  check(ISSort(indices));
  return entries_of(indices);
}

}  // namespace

Indices order_by_bisection(const Graph& graph, int shares) {
  Indices order = consecutive(0, graph.size());
  std::vector<char> is_waiting(order.size());
  const auto start = [&](int share) {
    return order.data() + start_of_share(graph.size(), share, shares);
  };
  for (std::vector<std::pair<int, int>> ranges{{0, shares}}; !ranges.empty();) {
    const auto [first, end] = ranges.back();
    ranges.pop_back();
    if (end - first < 2) continue;
    // The first search finds a far end, from which the second begins.
    for (int search = 0; search < 2; ++search)
      sort_by_distance(graph, start(first), start(end), is_waiting);
    ranges.emplace_back(first, (first + end) / 2);
    ranges.emplace_back((first + end) / 2, end);
  }
  return order;
}

std::optional<Subdomain> subdomain_of(Mat matrix, const Indices& order) {
  MPI_Comm comm = comm_of(matrix);
  PetscInt size = 0, first = 0, end = 0;
  check(MatGetSize(matrix, &size, nullptr));
  check(MatGetOwnershipRange(matrix, &first, &end));
  const auto largest = [&](const Indices& all) {
    return maximum(comm, static_cast<double>(all.size())) * size_of(comm) / size;
  };
  const auto around = [&](const Indices& core) {
    return Subdomain{core, with_another_layer(core, matrix)};
  };
  Subdomain best = around(consecutive(first, end - first));
  if (on_any_rank(comm, !order.empty())) {
    Subdomain other = around(share_of(order, matrix));
    // Those of a search are cut slantwise, and each of their layers is thinner.
    if (largest(other.all) - 1 < 0.7 * (largest(best.all) - 1)) best = std::move(other);
  }
  if (largest(best.all) > most_overlap) return std::nullopt;
  for (int layers = 1; layers < most_layers; ++layers) {
    const double overlap = sum(comm, static_cast<double>(best.all.size())) / size;
    if (layers >= fewest_layers && overlap >= enough_overlap) break;
    Indices wider = with_another_layer(best.all, matrix);
    if (largest(wider) > most_overlap) break;
    best.all = std::move(wider);
  }
  return best;
}

}  // namespace arevi::frontal
