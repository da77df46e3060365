#include "linear/direct/elimination.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace arevi::frontal {
namespace {

Indices inverse_of(const Indices& permutation) {
  Indices inverse(permutation.size());
  for (std::size_t k = 0; k < permutation.size(); ++k)
    inverse[permutation[k]] = static_cast<PetscInt>(k);
  return inverse;
}

/// Liu's algorithm: each earlier neighbour's subtree is hung below the present step.
Indices elimination_tree(const Graph& graph, const Indices& variable) {
  const Indices step = inverse_of(variable);
  Indices parent(graph.size(), none), shortcut(graph.size(), none);
  for (PetscInt j = 0; j < graph.size(); ++j) {
    for (PetscInt e = graph.starts[variable[j]]; e < graph.starts[variable[j] + 1]; ++e) {
      for (PetscInt i = step[graph.edges[e].neighbour]; i != none && i < j;) {
        if (shortcut[i] == none) parent[i] = j;
        i = std::exchange(shortcut[i], j);
      }
    }
  }
  return parent;
}

/// Each node's place in a postorder. Parents come after their children in `parent`.
Indices postorder(const Indices& parent) {
  const auto n = static_cast<PetscInt>(parent.size());
  Indices size(n, 1), place(n), free_end(n);
  for (PetscInt j = 0; j < n; ++j)
    if (parent[j] != none) size[parent[j]] += size[j];
  PetscInt roots_end = n;
  for (PetscInt j = n - 1; j >= 0; --j) {
    PetscInt& end = parent[j] == none ? roots_end : free_end[parent[j]];
    place[j] = free_end[j] = end - 1;
    end -= size[j];
  }
  return place;
}

/// Gilbert, Ng and Peyton. Row i of the factor is a subtree, spanned by i and its earlier
/// neighbours. Weights of +1 at those, and −1 where their paths meet and above i, sum to 1 over the
/// descendants of just the columns in that subtree.
Indices column_heights(const Graph& graph, const Elimination& order) {
  const PetscInt n = graph.size();
  Indices weight(n), latest(n, none), merged(n);
  std::iota(merged.begin(), merged.end(), 0);
  const auto mark = [&](PetscInt row, PetscInt column) {
    ++weight[column];
    PetscInt meeting = std::exchange(latest[row], column);
    if (meeting == none) return;
    while (merged[meeting] != meeting) meeting = merged[meeting] = merged[merged[meeting]];
    --weight[meeting];
  };
  for (PetscInt j = 0; j < n; ++j) {
    const PetscInt v = order.variable[j];
    mark(j, j);
    for (PetscInt e = graph.starts[v]; e < graph.starts[v + 1]; ++e)
      if (const PetscInt i = order.step[graph.edges[e].neighbour]; i > j) mark(i, j);
    if (order.parent[j] == none) continue;
    merged[j] = order.parent[j];
    --weight[order.parent[j]];
  }
  for (PetscInt j = 0; j < n; ++j)
    if (order.parent[j] != none) weight[order.parent[j]] += weight[j];
  return weight;
}

}  // namespace

Graph::Graph(const SparseRows& rows) : starts(rows.size() + 1), diagonal(rows.size()) {
  const PetscInt n = rows.size();
  // Aᵀ's rows come out sorted, as A's are, so the two can be merged.
  Indices column_starts(n + 2);
  for (PetscInt i = 0; i < n; ++i)
    rows.for_each(i, [&](PetscInt j, double) { ++column_starts[j + 2]; });
  std::partial_sum(column_starts.begin(), column_starts.end(), column_starts.begin());
  struct Incoming {
    PetscInt row, place;
  };
  std::vector<Incoming> incoming(column_starts.back());
  for (PetscInt i = 0, place = 0; i < n; ++i)
    rows.for_each(i, [&](PetscInt j, double) { incoming[column_starts[j + 1]++] = {i, place++}; });

  std::size_t count = 0;
  for (PetscInt i = 0, place = 0; i < n; ++i) {
    const Incoming* next = incoming.data() + column_starts[i];
    const Incoming* const end = incoming.data() + column_starts[i + 1];
    if (const std::size_t most = count + rows.length(i) + (end - next); most > edges.size())
      edges.resize(std::max(most + most / 2, incoming.size()));
    rows.for_each(i, [&](PetscInt j, double) {
      for (; next != end && next->row < j; ++next) edges[count++] = {next->row, none, next->place};
      const PetscInt inward = next != end && next->row == j ? (next++)->place : none;
      if (j == i)
        diagonal[i] = place++;
      else
        edges[count++] = {j, place++, inward};
    });
    for (; next != end; ++next) edges[count++] = {next->row, none, next->place};
    starts[i + 1] = static_cast<PetscInt>(count);
  }
  edges.resize(count);
}

Elimination::Elimination(const Graph& graph, const Indices& order)
    : variable(order.size()), parent(order.size()), is_early(order.size()) {
  const Indices tree = elimination_tree(graph, order), place = postorder(tree);
  for (PetscInt j = 0; j < graph.size(); ++j) {
    variable[place[j]] = order[j];
    parent[place[j]] = tree[j] == none ? none : place[tree[j]];
  }
  step = inverse_of(variable);
  height = column_heights(graph, *this);
  for (const PetscInt entries : height) work += static_cast<double>(entries) * entries;
}

}  // namespace arevi::frontal
