#include "linear/direct/fronts.hpp"

#include <algorithm>
#include <array>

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
    : list(group_steps(order)),
      entries(graph.edges.size() / 2),
      variable(order.variable),
      diagonal(graph.size()),
      entry_starts(graph.size() + 1),
      is_early(order.is_early),
      work(order.work) {
  for (PetscInt j = 0; j < graph.size(); ++j) diagonal[j] = graph.diagonal[variable[j]];
  lay_out();

  Indices seen_by(graph.size(), none), row_of(graph.size());
  PetscInt listed = 0;
  for (const Front& front : list) {
    const PetscInt end = front.first + front.pivots;
    PetscInt* const rows = &steps[front.rows];
    PetscInt found = 0;
    const auto include = [&](PetscInt i) {
      if (std::exchange(seen_by[i], front.first) != front.first) rows[found++] = i;
    };
    for (PetscInt j = front.first; j < end; ++j) include(j);
    for (PetscInt c = front.child; c != none; c = list[c].sibling)
      for (PetscInt k = list[c].pivots; k < list[c].size; ++k) include(steps[list[c].rows + k]);
    for (PetscInt j = front.first; j < end; ++j) {
      for (PetscInt e = graph.starts[variable[j]]; e < graph.starts[variable[j] + 1]; ++e) {
        const auto [neighbour, outward, inward] = graph.edges[e];
        if (order.step[neighbour] < j) continue;
        include(order.step[neighbour]);
        entries[listed++] = {order.step[neighbour], outward, inward};
      }
      entry_starts[j + 1] = listed;
    }
    std::sort(rows + front.pivots, rows + front.size);

    for (PetscInt k = 0; k < front.size; ++k) row_of[rows[k]] = k;
    for (PetscInt e = entry_starts[front.first]; e < entry_starts[end]; ++e)
      entries[e].row = row_of[entries[e].row];
    if (front.size > front.pivots) attach(owner[front.first], owner[rows[front.pivots]]);
  }
  locate_in_parents();
  stack_updates();
}

/// Gives each front its steps, and its stretch of the row lists and of the factor.
void Fronts::lay_out() {
  std::ptrdiff_t listed = 0;
  factor_size = largest_panel = largest = 0;
  owner.resize(variable.size());
  PetscInt number = 0;
  for (Front& front : list) {
    std::fill_n(&owner[front.first], front.pivots, number++);
    front.rows = std::exchange(listed, listed + front.size);
    front.panel = std::exchange(factor_size, factor_size + stepped_area(front.size, front.pivots));
    largest = std::max(largest, front.size);
    largest_panel = std::max(largest_panel, front.panel_stride() * pack_ceiling(front.pivots));
  }
  steps.resize(listed);
  in_parent.resize(listed);
}

void Fronts::attach(PetscInt child, PetscInt parent) {
  list[child].parent = parent;
  list[child].sibling = std::exchange(list[parent].child, child);
}

void Fronts::take_part(const Fronts& whole, const std::vector<char>& is_kept) {
  for (Indices* indices : {&steps, &variable, &diagonal}) indices->clear();
  list.clear();
  entries.clear();
  entry_starts = {0};
  work = 0;
  Indices step_of(whole.variable.size(), none), row_of(whole.largest);
  Indices origins, part_of(whole.list.size(), none);  // The whole's fronts and ours, by each other.
  for (std::size_t j = 0; j < step_of.size(); ++j) {
    if (!is_kept[whole.variable[j]]) continue;
    step_of[j] = static_cast<PetscInt>(variable.size());
    variable.push_back(whole.variable[j]);
    diagonal.push_back(whole.diagonal[j]);
    if (part_of[whole.owner[j]] == none) {
      part_of[whole.owner[j]] = static_cast<PetscInt>(list.size());
      origins.push_back(whole.owner[j]);
      list.push_back({step_of[j]});
    }
    ++list.back().pivots;
  }
  for (const PetscInt origin : origins) {
    const Front& front = whole.list[origin];
    Front& part = list[part_of[origin]];
    for (PetscInt k = 0; k < front.size; ++k) {
      const PetscInt step = step_of[whole.steps[front.rows + k]];
      row_of[k] = step == none ? none : part.size++;
      if (step != none) steps.push_back(step);
    }
    work += static_cast<double>(area(part.size, part.pivots)) * (part.size - part.pivots / 2.0);
    for (PetscInt j = front.first; j < front.first + front.pivots; ++j) {
      if (step_of[j] == none) continue;
      for (PetscInt e = whole.entry_starts[j]; e < whole.entry_starts[j + 1]; ++e) {
        const auto [row, outward, inward] = whole.entries[e];
        if (row_of[row] != none) entries.push_back({row_of[row], outward, inward});
      }
      entry_starts.push_back(static_cast<PetscInt>(entries.size()));
    }
    if (part.size == part.pivots) continue;
    PetscInt ancestor = front.parent;
    while (part_of[ancestor] == none) ancestor = whole.list[ancestor].parent;
    attach(part_of[origin], part_of[ancestor]);
  }
  lay_out();
  locate_in_parents();
  stack_updates();
}

void Fronts::locate_in_parents() {
  Indices row_of(variable.size());
  for (const Front& front : list) {
    if (front.child == none) continue;
    for (PetscInt k = 0; k < front.size; ++k) row_of[steps[front.rows + k]] = k;
    for (PetscInt c = front.child; c != none; c = list[c].sibling)
      for (auto k = list[c].rows + list[c].pivots; k < list[c].rows + list[c].size; ++k)
        in_parent[k] = row_of[steps[k]];
  }
}

/// Two stacks grow towards each other. A front is on the other one from its children, so that its
/// update is formed where it will wait.
void Fronts::stack_updates() {
  std::vector<char> is_at_end(list.size());
  for (std::size_t f = list.size(); f-- > 0;)
    is_at_end[f] = list[f].parent != none && !is_at_end[list[f].parent] ? 1 : 0;
  std::array<std::ptrdiff_t, 2> heights{};
  stack_size = 0;
  for (std::size_t f = 0; f < list.size(); ++f) {
    Front& front = list[f];
    std::ptrdiff_t &own = heights.at(is_at_end[f]), &childrens = heights.at(1 - is_at_end[f]);
    front.update = std::exchange(own, own + front.update_size());
    stack_size = std::max(stack_size, own + childrens);
    for (PetscInt c = front.child; c != none; c = list[c].sibling)
      childrens -= list[c].update_size();
  }
  for (std::size_t f = 0; f < list.size(); ++f)
    if (is_at_end[f]) list[f].update = stack_size - list[f].update - list[f].update_size();
}

}  // namespace arevi::frontal
