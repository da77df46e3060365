#include "sets/linear_rows.hpp"

#include <algorithm>
#include <cmath>

#include "petsc/errors.hpp"
#include "petsc/layout.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"

namespace arevi {
namespace {

/// This rank's bounds, with `missing` where there is none.
std::vector<double> bounds_in(Vec rows, Vec bounds, double missing) {
  std::vector<double> values(local_size(rows), missing);
  if (!bounds) return values;
  const ReadView given(bounds);
  for (PetscInt i = 0; i < given.size(); ++i)
    if (!(std::abs(given[i]) >= infinite_bound)) values[i] = given[i];
  return values;
}

Handle<Vec> vector_with(MPI_Comm comm, const std::vector<double>& values) {
  Handle<Vec> v = vector_of_size(comm, static_cast<PetscInt>(values.size()));
  std::copy(values.begin(), values.end(), WriteView(v).begin());
  return v;
}

}  // namespace

Handle<Vec> rows_like(Mat matrix, Vec x, const std::string& name) {
  Handle<Vec> columns, rows;
  check(MatCreateVecs(matrix, columns.out(), rows.out()));
  require_same_layout(x, columns.get(), "a row of " + name);
  check(VecSet(rows, 0));
  return rows;
}

void require_one_per_row(Vec rows, Vec v, const std::string& name) {
  if (!v) return;
  if (global_size(v) != global_size(rows)) {
    throw Error(text(name, " have ", global_size(v), " entries, but there are ", global_size(rows),
                     " constraints"),
                PETSC_ERR_ARG_SIZ);
  }
  if (on_any_rank(comm_of(rows), local_size(v) != local_size(rows))) {
    throw Error(name + " and the constraints' rows are spread over the ranks differently",
                PETSC_ERR_ARG_SIZ);
  }
}

LinearRows::LinearRows(Vec x, Mat matrix, Vec lower, Vec upper, Vec multipliers)
    : starts_{0}, published_(Handle<Vec>::share(multipliers)) {
  PetscBool assembled = PETSC_FALSE;
  check(MatAssembled(matrix, &assembled));
  if (on_any_rank(comm_of(x), !assembled) || !shows_entries(matrix))
    throw Error("the constraint matrix must have entries, and be assembled");
  const Handle<Vec> rows = rows_like(matrix, x, "the constraint matrix");
  require_one_per_row(rows, lower, "the rows' lower bounds");
  require_one_per_row(rows, upper, "the rows' upper bounds");
  require_one_per_row(rows, multipliers, "the multipliers");
  first_row_ = first_index(rows);

  const auto a = bounds_in(rows, lower, -HUGE_VAL), b = bounds_in(rows, upper, HUGE_VAL);
  std::vector<double> offsets, least, most;
  const auto add_multiplier = [&](double bound, double from, double to) {
    offsets.push_back(-bound);
    least.push_back(from);
    most.push_back(to);
  };
  collectively(comm_of(x), [&] {
    for (PetscInt i = 0; i < local_size(rows); ++i) {
      if (std::isnan(a[i]) || std::isnan(b[i]))
        throw Error(text("a bound is NaN in the constraint of index ", first_row_ + i));
      if (a[i] > b[i]) {
        throw Error(text("the set is empty: the lower bound exceeds the upper bound in the ",
                         "constraint of index ", first_row_ + i));
      }
      if (std::isfinite(a[i])) add_multiplier(a[i], a[i] == b[i] ? -HUGE_VAL : 0, HUGE_VAL);
      if (std::isfinite(b[i]) && a[i] < b[i]) add_multiplier(b[i], -HUGE_VAL, 0);
      starts_.push_back(static_cast<PetscInt>(offsets.size()));
    }
  });
  offset_ = vector_with(comm_of(x), offsets);
  signs_ =
      std::make_unique<Box>(offset_, vector_with(comm_of(x), least), vector_with(comm_of(x), most));
  copy_rows(x, matrix);
}

void LinearRows::copy_rows(Vec x, Mat matrix) {
  const Triplets given = triplets_of(matrix);
  const PetscInt first = first_index(offset_);
  Triplets copies;
  collectively(comm_of(x), [&] {
    for (std::size_t k = 0; k < given.values.size(); ++k) {
      if (!std::isfinite(given.values[k]))
        throw Error(
            text("the constraint matrix is not finite in the row of index ", given.rows[k]));
      const PetscInt i = given.rows[k] - first_row_;
      for (PetscInt m = starts_[i]; m < starts_[i + 1]; ++m)
        copies.add(first + m, given.columns[k], given.values[k]);
    }
  });
  matrix_ = matrix_of(copies, offset_, x);
}

void LinearRows::guess(Vec /*x*/, Vec /*f*/, Vec y) {
  check(VecSet(y, 0));
  if (!published_ || first_non_finite(published_)) return;
  {
    const ReadView given(published_);
    const WriteView own(y);
    for (PetscInt i = 0; i < given.size(); ++i)
      std::fill(own.begin() + starts_[i], own.begin() + starts_[i + 1], given[i]);
  }
  signs_->project(y);
}

void LinearRows::evaluate(Vec x, Vec y, Vec force, Vec value) {
  check(MatMultTranspose(matrix_, y, force));
  check(VecScale(force, -1));
  check(MatMultAdd(matrix_, x, offset_, value));
}

void LinearRows::linearise(Vec /*x*/, Vec /*y*/, BlockMatrix& matrix, const Placement& variables,
                           const Placement& multipliers) {
  matrix.add_skew(matrix_, multipliers, variables, 1);
}

double LinearRows::residual(Vec y, Vec value) {
  const ReadView own(y), excess(value), least(signs_->lower()), most(signs_->upper());
  double squares = 0;
  for (std::size_t i = 0; i + 1 < starts_.size(); ++i) {
    double net = 0, over_lower = HUGE_VAL, over_upper = -HUGE_VAL;
    for (PetscInt m = starts_[i]; m < starts_[i + 1]; ++m) {
      net += own[m];
      if (most[m] > 0) over_lower = excess[m];
      if (least[m] < 0) over_upper = excess[m];
      if (!std::isfinite(excess[m])) squares = HUGE_VAL;
    }
    squares += std::pow(std::max(over_upper, std::min(net, over_lower)), 2);
  }
  return std::sqrt(sum(comm_of(y), squares));
}

void LinearRows::publish(Vec y) {
  if (!published_) return;
  const ReadView own(y);
  const WriteView net(published_);
  for (PetscInt i = 0; i < net.size(); ++i) {
    net[i] = 0;
    for (PetscInt m = starts_[i]; m < starts_[i + 1]; ++m) net[i] += own[m];
  }
}

PetscInt LinearRows::row_of(PetscInt multiplier) const {
  const auto next = std::upper_bound(starts_.begin(), starts_.end(), multiplier);
  return first_row_ + static_cast<PetscInt>(next - starts_.begin()) - 1;
}

}  // namespace arevi
