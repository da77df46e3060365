#include "linear/direct/factorisation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "petsc/vector.hpp"

namespace arevi::frontal {
namespace {

/// With no more pivots than this, a solve does not gather a front's rows.
constexpr PetscInt few_pivots = 2;

double value_at(const double* values, PetscInt place) { return place == none ? 0 : values[place]; }

bool differ(double a, double b) { return std::abs(a - b) > 1e-14 * (1 + std::abs(a)); }

/// The entries are not kept.
void make_room(std::vector<double>& array, std::size_t size) {
  if (size <= array.size()) return;
  array = std::vector<double>();
  array.resize(size);
}

/// The rows with more than one entry that is not zero. It looks at few of their entries.
std::vector<char> mark_full_rows(const SparseRows& rows) {
  std::vector<char> is_full(rows.size());
  const double* row = rows.own_values();
  for (PetscInt i = 0; i < rows.size(); row += rows.length(i++)) {
    int found = 0;
    for (PetscInt k = 0; k < rows.length(i) && found < 2; ++k) found += row[k] != 0 ? 1 : 0;
    is_full[i] = found == 2 ? 1 : 0;
  }
  return is_full;
}

Fronts analyse(Mat matrix) {
  const Graph graph{SparseRows(matrix)};
  return {graph, plan_elimination(matrix, graph)};
}

}  // namespace

Factorisation::Factorisation(Mat matrix) : Factorisation(analyse(matrix)) {}

Factorisation::Factorisation(Fronts fronts)
    : whole_(std::move(fronts)), dense_(whole_.largest), gathered_(whole_.largest) {}

/// A held variable has no entry but its diagonal. If there are many, the fronts go without them.
void Factorisation::leave_out_lone_rows(const SparseRows& rows) {
  const auto spares_many = [&](const std::vector<char>& marks) {
    return 6 * std::count(marks.begin(), marks.end(), 0) > rows.size();
  };
  const std::vector<char> is_full = mark_full_rows(rows);
  std::vector<char> is_linked = is_full;
  const bool may_pay = spares_many(is_full);
  for (PetscInt step = 0; may_pay && step < rows.size(); ++step) {
    const PetscInt i = whole_.variable[step];
    if (!is_full[i] && rows.own_values()[whole_.diagonal[step]] != 0) continue;
    rows.for_each(i, [&](PetscInt j, double value) {
      if (j != i && value != 0) is_linked[i] = is_linked[j] = 1;
    });
  }
  const bool pays = may_pay && spares_many(is_linked);
  const bool has_other_steps = pays || fronts_ == &part_ || signs_.empty();
  if (pays) part_.take_part(whole_, is_linked);
  fronts_ = pays ? &part_ : &whole_;
  lone_rows_.clear();
  for (std::size_t j = 0; pays && j < whole_.variable.size(); ++j) {
    if (is_linked[whole_.variable[j]]) continue;
    const double diagonal = rows.own_values()[whole_.diagonal[j]];
    lone_rows_.emplace_back(whole_.variable[j], 1 / safe_pivot(diagonal, 1, 0));
  }
  if (!has_other_steps) return;
  for (auto* by_step : {&signs_, &terms_, &permuted_}) by_step->assign(fronts_->variable.size(), 1);
  if (kind_ == Kind::ldlt) kind_ = Kind::lu;  // The signs must be found again.
  make_room(lower_, fronts_->factor_size);
  make_room(stack_, fronts_->stack_size);
}

PCFailedReason Factorisation::factor(Mat matrix) {
  const SparseRows rows(matrix);
  const double* const values = rows.own_values();
  leave_out_lone_rows(rows);
  if (kind_ == Kind::lu || !eliminate(values)) {
    kind_ = find_signs(values);
    if (kind_ == Kind::lu || !eliminate(values)) {
      kind_ = Kind::lu;
      std::fill(signs_.begin(), signs_.end(), 1);
      make_room(upper_, fronts_->factor_size);
      eliminate(values);
    }
  }
  check(PetscLogFlops(kind_ == Kind::lu ? 2 * fronts_->work : fronts_->work));
  return PC_NOERROR;
}

/// Signs differ across skew entries, and agree across others. Linked steps form a tree, in which
/// each holds its sign relative to the one above it.
Factors::Kind Factorisation::find_signs(const double* values) {
  Indices above(signs_.size());
  std::iota(above.begin(), above.end(), 0);
  std::fill(signs_.begin(), signs_.end(), 1);
  const auto root_of = [&](PetscInt i) {
    double sign = 1;
    for (; above[i] != i; i = above[i]) {
      signs_[i] *= signs_[above[i]];
      above[i] = above[above[i]];
      sign *= signs_[i];
    }
    return std::pair(i, sign);
  };
  for (const Front& front : fronts_->list) {
    for (PetscInt j = front.first; j < front.first + front.pivots; ++j) {
      for (PetscInt e = fronts_->entry_starts[j]; e < fronts_->entry_starts[j + 1]; ++e) {
        const auto [row, outward, inward] = fronts_->entries[e];
        const double a = value_at(values, outward), b = value_at(values, inward);
        if (differ(std::abs(a), std::abs(b))) return Kind::lu;
        if (std::abs(a * b) < 1e-29) continue;
        const auto [one, one_sign] = root_of(j);
        const auto [other, other_sign] = root_of(fronts_->steps[front.rows + row]);
        const double relative = std::copysign(1.0, a * b) * one_sign * other_sign;
        if (one == other && relative < 0) return Kind::lu;
        above[std::min(one, other)] = std::max(one, other);
        signs_[std::min(one, other)] = relative;
      }
    }
  }
  for (std::size_t i = signs_.size(); i-- > 0;) signs_[i] *= signs_[above[i]];
  return std::find(signs_.begin(), signs_.end(), -1) == signs_.end() ? Kind::cholesky : Kind::ldlt;
}

bool Factorisation::eliminate(const double* values) {
  std::fill(terms_.begin(), terms_.end(), 0);
  std::vector<const Front*> waiting;
  double* top = stack_.data();
  for (const Front& front : fronts_->list) {
    if (front.is_leaf()) {
      if (!eliminate_leaf(front, values)) return false;
    } else {
      dense_.reset(front.size, kind_ != Kind::lu);
      for (PetscInt k = 0; k < front.pivots; ++k)
        if (!load(front, k, values, dense_.column(k), dense_.column(0) + k, dense_.stride()))
          return false;
      for (PetscInt k = 0; k < front.children; ++k, waiting.pop_back()) {
        const Front& child = *waiting.back();
        top -= child.update_size();
        child.is_leaf() ? add_leaf_update(child) : add_update(child, top);
      }
      eliminate_front(front);
      store_update(front, top);
      top += front.update_size();
    }
    if (front.size > front.pivots) waiting.push_back(&front);
  }
  return true;
}

/// Copies the matrix's entries in a pivot's column, and for LU those in its row.
bool Factorisation::load(const Front& front, PetscInt pivot, const double* values, double* column,
                         double* row, std::ptrdiff_t stride) {
  const PetscInt j = front.first + pivot;
  const PetscInt* const steps = &fronts_->steps[front.rows];
  const double diagonal = values[fronts_->diagonal[j]], least = least_diagonal(kind_),
               sign = signs_[j];
  column[pivot] = sign * (std::abs(diagonal) < least ? least : diagonal);
  bool is_symmetric = true;
  for (PetscInt e = fronts_->entry_starts[j]; e < fronts_->entry_starts[j + 1]; ++e) {
    const auto [i, outward, inward] = fronts_->entries[e];
    const double across = sign * value_at(values, outward);
    column[i] = signs_[steps[i]] * value_at(values, inward);
    if (kind_ == Kind::lu)
      row[i * stride] = across;
    else if (differ(across, column[i]))
      is_symmetric = false;
  }
  return is_symmetric;
}

bool Factorisation::eliminate_leaf(const Front& leaf, const double* values) {
  double* const lower = &lower_[leaf.panel];
  double* const upper = upper_of(leaf);
  std::fill_n(lower, leaf.size, 0);
  if (upper != lower) std::fill_n(upper, leaf.size, 0);
  if (!load(leaf, 0, values, lower, upper, 1)) return false;
  const PetscInt* const steps = &fronts_->steps[leaf.rows];
  const double inverse = lower[0] = 1 / safe_pivot(lower[0], signs_[leaf.first], 0);
  for (PetscInt i = 1; i < leaf.size; ++i) {
    terms_[steps[i]] += std::abs(lower[i] * inverse * upper[i]);
    lower[i] *= inverse;
    if (upper != lower) upper[i] *= inverse;
  }
  return true;
}

void Factorisation::eliminate_front(const Front& front) {
  const PetscInt* const steps = &fronts_->steps[front.rows];
  for (PetscInt k = 0; k < front.size; ++k) gathered_[k] = terms_[steps[k]];
  dense_.eliminate({front.pivots, signs_.data() + front.first, gathered_.data()},
                   lower_.data() + front.panel, upper_of(front));
  for (PetscInt k = front.pivots; k < front.size; ++k) terms_[steps[k]] = gathered_[k];
}

void Factorisation::add_update(const Front& child, const double* update) {
  const PetscInt rest = child.size - child.pivots;
  const PetscInt* const row = &fronts_->in_parent[child.rows + child.pivots];
  for (PetscInt j = 0; j < rest; ++j) {
    double* const column = dense_.column(row[j]);
    for (PetscInt i = kind_ == Kind::lu ? 0 : j; i < rest; ++i) column[row[i]] += *update++;
  }
}

void Factorisation::add_leaf_update(const Front& leaf) {
  const PetscInt* const row = &fronts_->in_parent[leaf.rows];
  const double* const lower = &lower_[leaf.panel];
  const double* const upper = upper_of(leaf);
  const double pivot = 1 / lower[0];
  for (PetscInt j = 1; j < leaf.size; ++j) {
    double* const column = dense_.column(row[j]);
    const double factor = pivot * upper[j];
    for (PetscInt i = kind_ == Kind::lu ? 1 : j; i < leaf.size; ++i)
      column[row[i]] -= lower[i] * factor;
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
  const ReadView b(rhs);
  const WriteView x(solution);
  const Indices& variable = fronts_->variable;
  for (std::size_t j = 0; j < variable.size(); ++j) permuted_[j] = signs_[j] * b[variable[j]];
  for (const Front& front : fronts_->list) sweep_forward(front);
  for (auto front = fronts_->list.rbegin(); front != fronts_->list.rend(); ++front)
    sweep_back(*front);
  for (std::size_t j = 0; j < variable.size(); ++j) x[variable[j]] = permuted_[j];
  for (const auto& [i, inverse] : lone_rows_) x[i] = inverse * b[i];
  check(PetscLogFlops(4 * static_cast<double>(fronts_->factor_size)));
}

inline void Factorisation::sweep_forward(const Front& front) {
  const PetscInt* const steps = &fronts_->steps[front.rows];
  const double* lower = lower_.data() + front.panel;
  double* const x = permuted_.data();
  if (front.pivots > few_pivots) {
    for (PetscInt k = 0; k < front.size; ++k) gathered_[k] = x[steps[k]];
    substitute_forward(lower, front.size, front.pivots, gathered_.data());
    for (PetscInt k = 0; k < front.size; ++k) x[steps[k]] = gathered_[k];
    return;
  }
  for (PetscInt j = 0; j < front.pivots; ++j, lower += front.size) {
    const double known = x[front.first + j];
    for (PetscInt i = j + 1; i < front.size; ++i) x[steps[i]] -= lower[i] * known;
    x[front.first + j] = known * lower[j];
  }
}

inline void Factorisation::sweep_back(const Front& front) {
  const PetscInt* const steps = &fronts_->steps[front.rows];
  const double* const upper = upper_of(front);
  double* const x = permuted_.data();
  if (front.pivots > few_pivots) {
    for (PetscInt k = 0; k < front.size; ++k) gathered_[k] = x[steps[k]];
    substitute_back(upper, front.size, front.pivots, gathered_.data());
    std::copy_n(gathered_.begin(), front.pivots, x + front.first);
    return;
  }
  for (PetscInt j = front.pivots - 1; j >= 0; --j) {
    const double* const row = upper + static_cast<std::ptrdiff_t>(j) * front.size;
    double sum = 0;
    for (PetscInt i = front.size - 1; i > j; --i) sum += row[i] * x[steps[i]];
    x[front.first + j] -= sum;
  }
}

}  // namespace arevi::frontal
