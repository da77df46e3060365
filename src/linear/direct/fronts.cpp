#include "linear/direct/fronts.hpp"

#include <algorithm>

namespace arevi::frontal {
namespace {

std::size_t area(PetscInt rows, PetscInt columns) {
  return static_cast<std::size_t>(rows) * static_cast<std::size_t>(columns);
}

/// Groups steps whose columns nest. A front also joins its parent if that stores few zeros, since
/// small fronts cost more in bookkeeping than in arithmetic.
std::vector<Front> group_steps(const Elimination& order) {
  const auto n = static_cast<PetscInt>(order.height.size());
  std::vector<Front> fronts;
  double zeros = 0;  // In the last front.
  for (PetscInt j = 0; j < n;) {
    Front front{j, 1, order.height[j]};
    for (++j; j < n && order.parent[j - 1] == j && order.height[j] == order.height[j - 1] - 1; ++j)
      ++front.pivots;
    if (!fronts.empty() && order.parent[front.first - 1] == front.first) {
      Front& child = fronts.back();
      const Front joint{child.first, child.pivots + front.pivots, child.pivots + front.size};
      zeros += static_cast<double>(area(joint.size - child.size, child.pivots));
      if (zeros <= 8 + 0.1 * static_cast<double>(area(joint.size, joint.pivots))) {
        child = joint;
        continue;
      }
    }
    fronts.push_back(front);
    zeros = 0;
  }
  return fronts;
}

}  // namespace

Fronts::Fronts(const Graph& graph, const Elimination& order)
    : list(group_steps(order)), edge_row(graph.edges.size(), none) {
  std::size_t listed = 0;
  for (Front& front : list) {
    front.rows = std::exchange(listed, listed + front.size);
    front.panel = std::exchange(factor_size, factor_size + area(front.size, front.pivots));
    largest = std::max(largest, front.size);
  }
  steps.resize(listed);
  in_parent.resize(listed);

  Indices seen_by(graph.size(), none), row_of(graph.size());
  std::vector<const Front*> waiting;
  std::size_t stacked = 0;
  for (Front& front : list) {
    const PetscInt end = front.first + front.pivots;
    const auto for_each_later_edge = [&](auto&& visit) {
      for (PetscInt j = front.first; j < end; ++j)
        for (PetscInt e = graph.starts[order.variable[j]]; e < graph.starts[order.variable[j] + 1];
             ++e)
          if (const PetscInt i = order.step[graph.edges[e].neighbour]; i > j) visit(e, i);
    };
    PetscInt* const rows = &steps[front.rows];
    PetscInt found = 0;
    const auto include = [&](PetscInt i) {
      if (std::exchange(seen_by[i], front.first) != front.first) rows[found++] = i;
    };
    const auto is_child = [&](const Front* other) {
      return steps[other->rows + other->pivots] < end;
    };
    const auto children = std::find_if_not(waiting.rbegin(), waiting.rend(), is_child).base();

    for (PetscInt j = front.first; j < end; ++j) include(j);
    for (auto child = children; child != waiting.end(); ++child)
      for (PetscInt k = (*child)->pivots; k < (*child)->size; ++k)
        include(steps[(*child)->rows + k]);
    for_each_later_edge([&](PetscInt, PetscInt i) { include(i); });
    std::sort(rows + front.pivots, rows + front.size);

    for (PetscInt k = 0; k < front.size; ++k) row_of[rows[k]] = k;
    for_each_later_edge([&](PetscInt e, PetscInt i) { edge_row[e] = row_of[i]; });
    for (auto child = children; child != waiting.end(); ++child) {
      const auto& [first, pivots, size, count, place, panel] = **child;
      for (PetscInt k = pivots; k < size; ++k) in_parent[place + k] = row_of[steps[place + k]];
      stacked -= area(size - pivots, size - pivots);
      ++front.children;
    }
    waiting.erase(children, waiting.end());
    if (front.size > front.pivots) waiting.push_back(&front);
    stacked += area(front.size - front.pivots, front.size - front.pivots);
    stack_size = std::max(stack_size, stacked);
  }
}

}  // namespace arevi::frontal
