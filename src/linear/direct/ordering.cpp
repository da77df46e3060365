#include "linear/direct/ordering.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "linear/direct/sign_forest.hpp"
#include "petsc/compat.hpp"

namespace arevi::frontal {
namespace {

Indices order_by(Mat matrix, MatOrderingType type) {
  Handle<IS> rows, columns;
  check(MatGetOrdering(matrix, type, rows.out(), columns.out()));
  PetscInt size = 0;
  const PetscInt* indices = nullptr;
  check(ISGetLocalSize(rows, &size));
  check(ISGetIndices(rows, &indices));
  Indices order(indices, indices + size);
  check(ISRestoreIndices(rows, &indices));
  return order;
}

bool has_ordering(MatOrderingType type) {
  PetscFunctionList orderings = nullptr;
  void (*ordering)() = nullptr;
  check(MatGetOrderingList(&orderings));
  check(PetscFunctionListFind(orderings, type, &ordering));
  return ordering != nullptr;
}

/// The variables on one side of a saddle point that meet only the other side, in no more than a few
/// dozen entries. It is the side with fewer zeros on the diagonal, or else the larger. Empty if
/// there are none.
std::vector<char> mark_one_side(const SparseRows& rows, const Graph& graph) {
  constexpr PetscInt most_entries = 60;
  SignForest forest(graph.size());
  for (PetscInt i = 0; i < graph.size(); ++i) {
    for (PetscInt e = graph.starts[i]; e < graph.starts[i + 1]; ++e) {
      const auto [j, outward, inward] = graph.edges[e];
      if (j > i) break;
      if (!forest.link(i, j, value_at(rows.own_values(), outward),
                       value_at(rows.own_values(), inward)))
        return {};
    }
  }
  const std::vector<double> signs = std::move(forest).signs(
      [&](PetscInt i) { return rows.own_values()[graph.diagonal[i]] != 0 ? 1 : -graph.size(); });
  std::vector<char> marks(graph.size());
  bool has_any = false;
  for (PetscInt i = 0; i < graph.size(); ++i) {
    const auto *begin = graph.edges.data() + graph.starts[i],
               *end = graph.edges.data() + graph.starts[i + 1];
    const auto crosses = [&](const Graph::Edge& edge) { return signs[edge.neighbour] < 0; };
    if (signs[i] < 0 || end == begin || end - begin > most_entries ||
        !std::all_of(begin, end, crosses))
      continue;
    marks[i] = 1;
    has_any = true;
  }
  return has_any ? marks : std::vector<char>();
}

/// What is left of a graph once some variables, which are no neighbours, have been eliminated.
class Remainder {
 public:
  Remainder(const Graph& graph, const std::vector<char>& is_first) {
    Indices number(graph.size(), none);
    for (PetscInt v = 0; v < graph.size(); ++v) {
      if (!is_first[v]) number[v] = static_cast<PetscInt>(others_.size());
      (is_first[v] ? first_ : others_).push_back(v);
    }
    const auto count = static_cast<PetscInt>(others_.size());
    Indices seen_by(count, none);
    for (PetscInt i = 0; i < count; ++i) {
      const auto include = [&](PetscInt v) {
        if (std::exchange(seen_by[number[v]], i) != i) columns_.push_back(number[v]);
      };
      include(others_[i]);
      for (PetscInt e = graph.starts[others_[i]]; e < graph.starts[others_[i] + 1]; ++e) {
        const PetscInt v = graph.edges[e].neighbour;
        if (!is_first[v]) include(v);
        for (PetscInt k = graph.starts[v]; is_first[v] && k < graph.starts[v + 1]; ++k)
          include(graph.edges[k].neighbour);
      }
      starts_.push_back(static_cast<PetscInt>(columns_.size()));
    }
    sort_rows();
    check(MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, count, count, starts_.data(), columns_.data(),
                                    nullptr, pattern_.out()));
  }

  /// Of the whole graph.
  Indices order(MatOrderingType type) const {
    Indices whole = first_;
    for (const PetscInt i : order_by(pattern_, type)) whole.push_back(others_[i]);
    return whole;
  }

 private:
  /// The pattern is its own transpose, which comes out sorted.
  void sort_rows() {
    Indices next = starts_, sorted(columns_.size());
    for (std::size_t i = 0; i < others_.size(); ++i)
      for (PetscInt k = starts_[i]; k < starts_[i + 1]; ++k)
        sorted[next[columns_[k]]++] = static_cast<PetscInt>(i);
    columns_ = std::move(sorted);
  }

  Indices first_, others_, starts_{0}, columns_;
  Handle<Mat> pattern_;  // It borrows the arrays above.
};

}  // namespace

// If one side of a saddle point goes first, the rest is definite, and Cholesky's method is stable
// on it however small the diagonal. Another order must save much work to be worth its lost digits.
Elimination plan_elimination(Mat matrix, const Graph& graph, bool may_dissect) {
  const char* const dissection = has_ordering("metisnd") ? "metisnd" : MATORDERINGND;
  const char* const quickest = has_ordering("amd") ? "amd" : dissection;
  std::optional<Remainder> remainder;
  const SparseRows rows(matrix);
  const std::vector<char> is_first = mark_one_side(rows, graph);
  if (!is_first.empty()) remainder.emplace(graph, is_first);
  const auto in_order = [&](MatOrderingType type) {
    Elimination order(graph, remainder ? remainder->order(type) : order_by(matrix, type));
    for (PetscInt i = 0; remainder && i < graph.size(); ++i)
      order.is_early[i] = is_first[i] && rows.own_values()[graph.diagonal[i]] != 0 ? 1 : 0;
    return order;
  };
  Elimination best = in_order(quickest);
  const auto work_per_entry = [&] { return best.work / static_cast<double>(graph.edges.size()); };
  // Another order costs about 1,000 flops an entry, and an interior method factors some 20 times.
  if (remainder && work_per_entry() > 300) {
    Elimination mixed(graph, order_by(matrix, quickest));
    if (1.5 * mixed.work < best.work) {
      best = std::move(mixed);
      remainder.reset();
    }
  }
  if (quickest == dissection || !(work_per_entry() > 1500) || !may_dissect) return best;
  Elimination dissected = in_order(dissection);
  return dissected.work < best.work ? std::move(dissected) : std::move(best);
}

}  // namespace arevi::frontal
