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
    : list(group_steps(order)),
      variable(order.variable),
      diagonal(graph.size()),
      entry_starts(graph.size() + 1),
      work(order.work) {
  entries.reserve(graph.edges.size() / 2);
  for (PetscInt j = 0; j < graph.size(); ++j) diagonal[j] = graph.diagonal[variable[j]];
  lay_out();

  Indices seen_by(graph.size(), none), row_of(graph.size());
  std::vector<const Front*> waiting;
  for (Front& front : list) {
    const PetscInt end = front.first + front.pivots;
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
    for (PetscInt j = front.first; j < end; ++j) {
      for (PetscInt e = graph.starts[variable[j]]; e < graph.starts[variable[j] + 1]; ++e) {
        const auto [neighbour, outward, inward] = graph.edges[e];
        if (order.step[neighbour] < j) continue;
        include(order.step[neighbour]);
        entries.push_back({order.step[neighbour], outward, inward});
      }
      entry_starts[j + 1] = static_cast<PetscInt>(entries.size());
    }
    std::sort(rows + front.pivots, rows + front.size);

    for (PetscInt k = 0; k < front.size; ++k) row_of[rows[k]] = k;
    for (PetscInt e = entry_starts[front.first]; e < entry_starts[end]; ++e)
      entries[e].row = row_of[entries[e].row];
    front.children = static_cast<PetscInt>(waiting.end() - children);
    waiting.erase(children, waiting.end());
    if (front.size > front.pivots) waiting.push_back(&front);
  }
  link_to_parents();
}

/// Gives each front its stretch of the row lists and of the factor.
void Fronts::lay_out() {
  std::size_t listed = 0;
  factor_size = 0;
  largest = 0;
  for (Front& front : list) {
    front.rows = std::exchange(listed, listed + front.size);
    front.panel = std::exchange(factor_size, factor_size + area(front.size, front.pivots));
    largest = std::max(largest, front.size);
  }
  steps.resize(listed);
  in_parent.resize(listed);
}

void Fronts::take_part(const Fronts& whole, const std::vector<char>& is_kept) {
  for (Indices* indices : {&steps, &variable, &diagonal}) indices->clear();
  list.clear();
  entries.clear();
  entry_starts = {0};
  work = 0;
  Indices step_of(whole.variable.size(), none), row_of(whole.largest);
  for (std::size_t j = 0; j < step_of.size(); ++j) {
    if (!is_kept[whole.variable[j]]) continue;
    step_of[j] = static_cast<PetscInt>(variable.size());
    variable.push_back(whole.variable[j]);
    diagonal.push_back(whole.diagonal[j]);
  }
  std::vector<char> sends_update;  // For each of the whole's waiting fronts, whether its part does.
  for (const Front& front : whole.list) {
    Front part{static_cast<PetscInt>(entry_starts.size()) - 1};
    for (PetscInt k = 0; k < front.children; ++k, sends_update.pop_back())
      part.children += sends_update.back();
    for (PetscInt k = 0; k < front.pivots; ++k)
      part.pivots += step_of[front.first + k] != none ? 1 : 0;
    for (PetscInt k = 0; part.pivots + part.children > 0 && k < front.size; ++k) {
      const PetscInt step = step_of[whole.steps[front.rows + k]];
      row_of[k] = step == none ? none : part.size++;
      if (step != none) steps.push_back(step);
    }
    if (front.size > front.pivots) sends_update.push_back(part.size > part.pivots ? 1 : 0);
    if (part.size == 0) continue;
    list.push_back(part);
    work += static_cast<double>(area(part.size, part.pivots)) * (part.size - part.pivots / 2.0);
    for (PetscInt j = front.first; j < front.first + front.pivots; ++j) {
      if (step_of[j] == none) continue;
      for (PetscInt e = whole.entry_starts[j]; e < whole.entry_starts[j + 1]; ++e) {
        const auto [row, outward, inward] = whole.entries[e];
        if (row_of[row] != none) entries.push_back({row_of[row], outward, inward});
      }
      entry_starts.push_back(static_cast<PetscInt>(entries.size()));
    }
  }
  lay_out();
  link_to_parents();
}

/// Fills in where each update goes, and how deep the stack of them gets.
void Fronts::link_to_parents() {
  Indices row_of(variable.size());
  std::vector<const Front*> waiting;
  std::size_t stacked = 0;
  stack_size = 0;
  for (const Front& front : list) {
    for (PetscInt k = 0; front.children > 0 && k < front.size; ++k)
      row_of[steps[front.rows + k]] = k;
    for (PetscInt count = 0; count < front.children; ++count, waiting.pop_back()) {
      const Front& child = *waiting.back();
      for (PetscInt k = child.pivots; k < child.size; ++k)
        in_parent[child.rows + k] = row_of[steps[child.rows + k]];
      stacked -= child.update_size();
    }
    if (front.size > front.pivots) waiting.push_back(&front);
    stacked += front.update_size();
    stack_size = std::max(stack_size, stacked);
  }
}

}  // namespace arevi::frontal
