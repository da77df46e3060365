#include "linear/direct/factorisation.hpp"

#include <algorithm>
#include <cmath>

#include "petsc/vector.hpp"

namespace arevi::frontal {
namespace {

double value_at(const double* values, PetscInt place) { return place == none ? 0 : values[place]; }

std::size_t update_size(const Front& front) {
  const auto rest = static_cast<std::size_t>(front.size - front.pivots);
  return rest * rest;
}

}  // namespace

Factorisation::Factorisation(Mat matrix)
    : graph_(SparseRows(matrix)),
      order_(plan_elimination(matrix, graph_)),
      fronts_(graph_, order_) {}

Factorisation::Factorisation(Graph graph, Elimination order, Fronts fronts)
    : graph_(std::move(graph)), order_(std::move(order)), fronts_(std::move(fronts)) {}

PCFailedReason Factorisation::factor(Mat matrix) {
  const SparseRows rows(matrix);
  const double* const values = rows.own_values();
  bool symmetric = signs_symmetrise(values);
  if (!symmetric) {
    find_signs(values);
    symmetric = signs_symmetrise(values);
  }
  if (!symmetric) {
    std::fill(signs_.begin(), signs_.end(), 1);
    upper_.resize(lower_.size());
  }
  const bool negated = std::find(signs_.begin(), signs_.end(), -1) != signs_.end();
  kind_ = !symmetric ? Kind::lu : negated ? Kind::ldlt : Kind::cholesky;

  std::vector<const Front*> waiting;
  double* top = stack_.data();
  for (const Front& front : fronts_.list) {
    dense_.reset(front.size, symmetric);
    add_own_entries(front, values);
    for (PetscInt k = 0; k < front.children; ++k, waiting.pop_back()) {
      top -= update_size(*waiting.back());
      add_update(*waiting.back(), top);
    }
    dense_.eliminate(front.pivots, least_pivot, &lower_[front.panel],
                     &(symmetric ? lower_ : upper_)[front.panel]);
    if (front.size == front.pivots) continue;
    store_update(front, top);
    top += update_size(front);
    waiting.push_back(&front);
  }
  check(PetscLogFlops(symmetric ? order_.work : 2 * order_.work));
  return PC_NOERROR;
}

bool Factorisation::signs_symmetrise(const double* values) const {
  for (PetscInt i = 0; i < graph_.size(); ++i) {
    for (PetscInt e = graph_.starts[i]; e < graph_.starts[i + 1]; ++e) {
      const auto [j, outward, inward] = graph_.edges[e];
      if (j > i) break;
      const double a = signs_[i] * value_at(values, outward),
                   b = signs_[j] * value_at(values, inward);
      if (std::abs(a - b) > 1e-14 * (1 + std::abs(a))) return false;
    }
  }
  return true;
}

/// Spreads signs through the graph: they differ across skew entries, and agree across others.
void Factorisation::find_signs(const double* values) {
  std::fill(signs_.begin(), signs_.end(), 0);
  Indices frontier;
  for (PetscInt root = 0; root < graph_.size(); ++root) {
    if (signs_[root] != 0) continue;
    signs_[root] = 1;
    for (frontier.push_back(root); !frontier.empty();) {
      const PetscInt i = frontier.back();
      frontier.pop_back();
      for (PetscInt e = graph_.starts[i]; e < graph_.starts[i + 1]; ++e) {
        const auto [j, outward, inward] = graph_.edges[e];
        const double product = value_at(values, outward) * value_at(values, inward);
        if (signs_[j] != 0 || std::abs(product) < 1e-29) continue;
        signs_[j] = product < 0 ? -signs_[i] : signs_[i];
        frontier.push_back(j);
      }
    }
  }
}

void Factorisation::add_own_entries(const Front& front, const double* values) {
  const double least = least_diagonal(kind_);
  for (PetscInt k = 0; k < front.pivots; ++k) {
    const PetscInt i = order_.variable[front.first + k];
    const double diagonal = values[graph_.diagonal[i]];
    double* const column = dense_.column(k);
    column[k] = signs_[i] * (std::abs(diagonal) < least ? least : diagonal);
    for (PetscInt e = graph_.starts[i]; e < graph_.starts[i + 1]; ++e) {
      const PetscInt row = fronts_.edge_row[e];
      if (row == none) continue;
      const double outward = signs_[i] * value_at(values, graph_.edges[e].outward);
      column[row] = kind_ == Kind::lu ? value_at(values, graph_.edges[e].inward) : outward;
      if (kind_ == Kind::lu) dense_.column(row)[k] = outward;
    }
  }
}

void Factorisation::add_update(const Front& child, const double* update) {
  const PetscInt rest = child.size - child.pivots;
  const PetscInt* const row = &fronts_.in_parent[child.rows + child.pivots];
  for (PetscInt j = 0; j < rest; ++j) {
    double* const column = dense_.column(row[j]);
    for (PetscInt i = kind_ == Kind::lu ? 0 : j; i < rest; ++i) column[row[i]] += *update++;
  }
}

void Factorisation::store_update(const Front& front, double* update) {
  for (PetscInt j = front.pivots; j < front.size; ++j) {
    const double* const column = dense_.column(j);
    update =
        std::copy(column + (kind_ == Kind::lu ? front.pivots : j), column + front.size, update);
  }
}

void Factorisation::solve(Vec rhs, Vec solution) {
  {
    const ReadView b(rhs);
    for (PetscInt i = 0; i < b.size(); ++i) permuted_[order_.step[i]] = signs_[i] * b[i];
  }
  double* const x = gathered_.data();
  for (const Front& front : fronts_.list) {
    const PetscInt* const steps = &fronts_.steps[front.rows];
    for (PetscInt k = 0; k < front.size; ++k) x[k] = permuted_[steps[k]];
    substitute_forward(&lower_[front.panel], front.size, front.pivots, x);
    for (PetscInt k = 0; k < front.size; ++k) permuted_[steps[k]] = x[k];
  }
  const std::vector<double>& upper = kind_ == Kind::lu ? upper_ : lower_;
  for (auto front = fronts_.list.rbegin(); front != fronts_.list.rend(); ++front) {
    const PetscInt* const steps = &fronts_.steps[front->rows];
    for (PetscInt k = 0; k < front->size; ++k) x[k] = permuted_[steps[k]];
    substitute_back(&upper[front->panel], front->size, front->pivots, x);
    for (PetscInt k = 0; k < front->pivots; ++k) permuted_[steps[k]] = x[k];
  }
  const WriteView result(solution);
  for (PetscInt i = 0; i < result.size(); ++i) result[i] = permuted_[order_.step[i]];
  check(PetscLogFlops(4 * static_cast<double>(fronts_.factor_size)));
}

}  // namespace arevi::frontal
