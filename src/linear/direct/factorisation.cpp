#include "linear/direct/factorisation.hpp"

#include <algorithm>
#include <cmath>

#include "linear/direct/ordering.hpp"
#include "linear/direct/sign_forest.hpp"
#include "linear/direct/substitution.hpp"
#include "petsc/vector.hpp"

namespace arevi::frontal {
namespace {

AREVI_WIDE std::ptrdiff_t count_zeros(const double* values, std::ptrdiff_t size) {
  return std::count(values, values + size, 0.0);
}

/// The variables that have an entry off the diagonal, in their row or their column.
std::vector<char> mark_linked(const SparseRows& rows) {
  std::vector<char> is_linked(rows.size());
  char* const marks = is_linked.data();
  for (PetscInt i = 0, size = rows.size(); i < size; ++i)
    rows.for_each_own(i, [=](PetscInt j, double value) {
      if (!(std::abs(value) <= 0) && j != i) marks[i] = marks[j] = 1;  // Quicker than !=.
    });
  return is_linked;
}

std::vector<char> with_neighbours(const SparseRows& rows, const std::vector<char>& marks) {
  std::vector<char> widened = marks;
  for (PetscInt i = 0; i < rows.size(); ++i)
    if (marks[i]) rows.for_each_own(i, [&](PetscInt j, double) { widened[j] = 1; });
  return widened;
}

/// Whether the first set lies within the second, and is not much smaller.
bool is_most_of(const std::vector<char>& some, const std::vector<char>& all) {
  PetscInt of_some = 0, of_all = 0, outside = 0;
  for (std::size_t i = 0; i < some.size(); ++i) {
    of_some += some[i];
    of_all += all[i];
    outside += some[i] & ~all[i];
  }
  return outside == 0 && of_all - of_some <= of_some / 4 + static_cast<PetscInt>(some.size() / 50);
}

Fronts analyse(Mat matrix) {
  const Graph graph{SparseRows(matrix)};
  return {graph, plan_elimination(matrix, graph)};
}

}  // namespace

Factorisation::Factorisation(Mat matrix) : Factorisation(analyse(matrix)) {}

Factorisation::Factorisation(Fronts fronts)
    : whole_(std::move(fronts)), columns_(whole_.largest), gathered_(whole_.largest + 3 * pack) {
  work_.make_room(work_size(whole_.largest));
  follow(whole_);
}

void Factorisation::follow(const Fronts& fronts) {
  fronts_ = &fronts;
  for (auto* by_step : {&signs_, &terms_, &permuted_}) by_step->assign(fronts.variable.size(), 1);
  if (kind_ == Kind::ldlt) kind_ = Kind::lu;  // The signs must be found again.
}

/// A held variable has no entry but its diagonal. If there are many, the fronts go without them.
void Factorisation::leave_out_lone_rows(const SparseRows& rows) {
  const auto are_many = [&](std::ptrdiff_t count) { return 6 * count > rows.size(); };
  std::vector<char> is_linked;
  if (are_many(count_zeros(rows.own_values(), rows.entries()))) is_linked = mark_linked(rows);
  if (!are_many(std::count(is_linked.begin(), is_linked.end(), 0))) {
    if (fronts_ != &whole_) follow(whole_);
    return;
  }
  if (fronts_ != &part_ || !is_most_of(is_linked, is_in_part_)) {
    // A border of held variables lets the part serve while the set changes a little.
    std::vector<char> widened = with_neighbours(rows, is_linked);
    is_in_part_ = is_most_of(is_linked, widened) ? std::move(widened) : std::move(is_linked);
    fronts_ = nullptr;  // In case memory runs out.
    part_.take_part(whole_, is_in_part_);
    follow(part_);
  }
  lone_inverses_.resize(rows.size());
  for (PetscInt j = 0; j < rows.size(); ++j)
    lone_inverses_[whole_.variable[j]] = rows.own_values()[whole_.diagonal[j]];
  for (double& entry : lone_inverses_) entry = 1 / safe_pivot(entry, 1, 0);
}

PCFailedReason Factorisation::factor(Mat matrix) {
  const SparseRows rows(matrix);
  const double* const values = rows.own_values();
  leave_out_lone_rows(rows);
  if (kind_ == Kind::lu || !eliminate<true>(values)) {
    kind_ = find_signs(values);
    if (kind_ == Kind::lu || !eliminate<true>(values)) {
      kind_ = Kind::lu;
      std::fill(signs_.begin(), signs_.end(), 1);
      eliminate<false>(values);
    }
  }
  is_stable_ = kind_ == Kind::cholesky && has_firm_pivots();
  check(PetscLogFlops(kind_ == Kind::lu ? 2 * fronts_->work : fronts_->work));
  return PC_NOERROR;
}

/// Positive, and too large to have been raised, or to hint at a matrix that is nearly singular.
bool Factorisation::has_firm_pivots() const {
  constexpr double least = 1e-4;
  for (const Front& front : fronts_->list) {
    for (PetscInt k = 0; k < front.pivots; ++k) {
      const double inverse =
          lower_.factor.data()[front.panel + stepped_area(front.size, k) + k % pack];
      if (!(inverse > 0 && inverse < 1 / least)) return false;
    }
  }
  return true;
}

Factors::Kind Factorisation::find_signs(const double* values) {
  SignForest forest(signs_.size());
  for (const Front& front : fronts_->list) {
    for (PetscInt j = front.first; j < front.first + front.pivots; ++j) {
      for (PetscInt e = fronts_->entry_starts[j]; e < fronts_->entry_starts[j + 1]; ++e) {
        const auto [row, outward, inward] = fronts_->entries[e];
        const PetscInt i = fronts_->steps[front.rows + row];
        if (!forest.link(i, j, value_at(values, outward), value_at(values, inward)))
          return Kind::lu;
      }
    }
  }
  signs_ = std::move(forest).signs([](PetscInt) { return 1; });
  return std::find(signs_.begin(), signs_.end(), -1) == signs_.end() ? Kind::cholesky : Kind::ldlt;
}

/// The row from which on the front is definite.
inline PetscInt Factorisation::definite_from(const Front& front) const {
  if (kind_ != Kind::ldlt) return kind_ == Kind::lu ? front.size : 0;
  const PetscInt* const steps = &fronts_->steps[front.rows];
  PetscInt row = front.size - 1;
  while (row > 0 && signs_[steps[row - 1]] == signs_[steps[row]]) --row;
  return row;
}

/// A definite part is stable whatever its diagonal, and a pivot that leaves one nearly so.
inline double Factorisation::floor_at(PetscInt step, bool is_definite) const {
  if (is_definite) return 0;
  return least_diagonal(kind_) * (whole_.is_early[fronts_->variable[step]] ? 0.01 : 1);
}

template <bool is_symmetric>
bool Factorisation::eliminate(const double* values) {
  for (Half* half : {&lower_, is_symmetric ? &lower_ : &upper_}) {
    half->factor.make_room(fronts_->factor_size + pack);
    half->fronts.make_room(fronts_->stack_size + fronts_->largest_panel);
  }
  std::fill(terms_.begin(), terms_.end(), 0);
  return std::all_of(fronts_->list.begin(), fronts_->list.end(), [&](const Front& front) {
    return front.is_leaf() ? eliminate_leaf<is_symmetric>(front, values)
                           : eliminate_front<is_symmetric>(front, values);
  });
}

/// Copies the matrix's entries in a pivot's column, and unless it is symmetric those in its row.
template <bool is_symmetric>
inline bool Factorisation::load(const Front& front, PetscInt pivot, const double* values,
                                double least, double* column, double* row) {
  const PetscInt j = front.first + pivot;
  const PetscInt* const steps = &fronts_->steps[front.rows];
  const double diagonal = values[fronts_->diagonal[j]], sign = signs_[j];
  column[pivot] = sign * (std::abs(diagonal) < least ? least : diagonal);
  bool agrees = true;
  for (PetscInt e = fronts_->entry_starts[j]; e < fronts_->entry_starts[j + 1]; ++e) {
    const auto [i, outward, inward] = fronts_->entries[e];
    const double down = value_at(values, inward), across = value_at(values, outward);
    if (is_symmetric) {
      column[i] = signs_[steps[i]] * down;
      agrees &= !differ(sign * across, column[i]);
    } else {
      column[i] = down;
      row[i] = across;
    }
  }
  return agrees;
}

template <bool is_symmetric>
inline bool Factorisation::eliminate_leaf(const Front& leaf, const double* values) {
  double* const lower = lower_.factor.data() + leaf.panel;
  double* const upper = is_symmetric ? lower : upper_.factor.data() + leaf.panel;
  // Only a part has leaves with more rows than entries.
  if (fronts_->entry_starts[leaf.first + 1] - fronts_->entry_starts[leaf.first] < leaf.size - 1)
    for (double* column : {lower, upper}) std::fill_n(column, leaf.size, 0);
  const double least = floor_at(leaf.first, definite_from(leaf) == 0);
  if (!load<is_symmetric>(leaf, 0, values, least, lower, upper)) return false;
  const PetscInt* const steps = &fronts_->steps[leaf.rows];
  const double inverse = lower[0] = 1 / safe_pivot(lower[0], signs_[leaf.first], 0);
  for (PetscInt i = 1; i < leaf.size; ++i) {
    terms_[steps[i]] += std::abs(lower[i] * inverse * upper[i]);
    lower[i] *= inverse;
    if (!is_symmetric) upper[i] *= inverse;
  }
  return true;
}

template <bool is_symmetric>
inline bool Factorisation::eliminate_front(const Front& front, const double* values) {
  const auto cleared = [&](Half& half) {
    const Triangle triangle{half.fronts.data() + fronts_->stack_size,
                            half.fronts.data() + front.update, half.factor.data() + front.panel};
    std::fill_n(triangle.panel, front.panel_stride() * pack_ceiling(front.pivots), 0);
    std::fill_n(triangle.update, front.update_size(), 0);
    return triangle;
  };
  const Triangle lower = cleared(lower_), upper = is_symmetric ? lower : cleared(upper_);
  const PetscInt definite = definite_from(front);
  for (PetscInt k = 0; k < front.pivots; ++k) {
    const double least = floor_at(front.first + k, k >= definite);
    const std::ptrdiff_t start = k * front.panel_stride();
    if (!load<is_symmetric>(front, k, values, least, lower.panel + start, upper.panel + start))
      return false;
  }
  locate_columns(front);
  take_updates(front, lower_, is_symmetric ? lower_ : upper_);
  if (!is_symmetric) take_updates(front, upper_, lower_);

  const PetscInt* const steps = &fronts_->steps[front.rows];
  for (PetscInt k = 0; k < front.size; ++k) gathered_[k] = terms_[steps[k]];
  eliminate_pivots(
      {front, is_symmetric, lower, upper, &signs_[front.first], gathered_.data(), work_.data()});
  for (PetscInt k = front.pivots; k < front.size; ++k) terms_[steps[k]] = gathered_[k];
  return true;
}

inline void Factorisation::locate_columns(const Front& front) {
  const std::ptrdiff_t stride = front.panel_stride(), rows = front.update_rows();
  for (PetscInt k = 0; k < front.pivots; ++k) columns_[k] = fronts_->stack_size + k * stride;
  std::ptrdiff_t end = front.update - front.pivots - rows;  // Less the rows of a whole column.
  for (PetscInt k = 0; k < front.size - front.pivots; ++k)
    columns_[front.pivots + k] = end += rows - pack_floor(k);
}

void Factorisation::take_updates(const Front& front, Half& half, const Half& other) {
  double* const entries = half.fronts.data();
  for (PetscInt c = front.child; c != none; c = fronts_->list[c].sibling) {
    const Front& child = fronts_->list[c];
    const PetscInt* const row = &fronts_->in_parent[child.rows + child.pivots];
    const std::ptrdiff_t rest = child.size - child.pivots;
    if (child.is_leaf()) {
      const double* const down = half.factor.data() + child.panel + 1;
      const double* const across = other.factor.data() + child.panel + 1;
      const double pivot = 1 / lower_.factor.data()[child.panel];
      for (std::ptrdiff_t j = 0; j < rest; ++j) {
        const std::ptrdiff_t column = columns_[row[j]];
        const double factor = pivot * across[j];
        for (std::ptrdiff_t i = j; i < rest; ++i) entries[column + row[i]] -= down[i] * factor;
      }
      continue;
    }
    const std::ptrdiff_t rows = child.update_rows();
    std::ptrdiff_t from = child.update - rows;
    for (std::ptrdiff_t j = 0; j < rest; ++j) {
      const std::ptrdiff_t column = columns_[row[j]];
      from += rows - pack_floor(j);
#pragma GCC unroll 2
      for (std::ptrdiff_t i = j; i < rest; ++i) entries[column + row[i]] += entries[from + i];
    }
  }
}

void Factorisation::solve(Vec rhs, Vec solution) {
  const ReadView b(rhs);
  const WriteView x(solution);
  const Indices& variable = fronts_->variable;
  for (std::size_t j = 0; j < variable.size(); ++j) permuted_[j] = signs_[j] * b[variable[j]];
  substitute(*fronts_, lower_.factor.data(), (kind_ == Kind::lu ? upper_ : lower_).factor.data(),
             permuted_.data(), gathered_.data());
  if (fronts_ == &part_)
    for (PetscInt i = 0; i < x.size(); ++i) x[i] = lone_inverses_[i] * b[i];
  for (std::size_t j = 0; j < variable.size(); ++j) x[variable[j]] = permuted_[j];
  check(PetscLogFlops(4 * static_cast<double>(fronts_->factor_size)));
}

}  // namespace arevi::frontal
