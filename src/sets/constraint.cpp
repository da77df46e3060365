#include "sets/constraint.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "operators/matrix_algebra.hpp"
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
    values[i] = std::abs(given[i]) >= infinite_bound ? std::copysign(HUGE_VAL, given[i]) : given[i];
  return values;
}

Handle<Vec> vector_with(Vec model, const std::vector<double>& values) {
  Handle<Vec> v = vector_of_size(model, static_cast<PetscInt>(values.size()));
  std::copy(values.begin(), values.end(), WriteView(v).begin());
  return v;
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

Mat assembled_with_entries(Mat matrix) {
  PetscBool assembled = PETSC_FALSE;
  check(MatAssembled(matrix, &assembled));
  if (on_any_rank(comm_of(matrix), !assembled) || !shows_entries(matrix))
    throw Error("the constraint matrix must have entries, and be assembled");
  return matrix;
}

}  // namespace

Handle<Vec> rows_like(Mat matrix, Vec x, const std::string& name) {
  Handle<Vec> columns, rows;
  check(MatCreateVecs(matrix, columns.out(), rows.out()));
  require_same_layout(x, columns.get(), "a row of " + name);
  check(VecSet(rows, 0));
  return rows;
}

Constraint::Constraint(Vec rows, Vec lower, Vec upper, Vec multipliers)
    : starts_{0},
      by_row_(vector_like(rows)),
      published_(multipliers ? Handle<Vec>::share(multipliers) : vector_like(rows)) {
  MPI_Comm comm = comm_of(rows);
  require_one_per_row(rows, lower, "the rows' lower bounds");
  require_one_per_row(rows, upper, "the rows' upper bounds");
  require_one_per_row(rows, multipliers, "the multipliers");

  const auto a = bounds_in(rows, lower, -HUGE_VAL), b = bounds_in(rows, upper, HUGE_VAL);
  std::vector<double> offsets, least, most;
  const auto add_multiplier = [&](double bound, double from, double to) {
    offsets.push_back(-bound);
    least.push_back(from);
    most.push_back(to);
  };
  collectively(comm, [&] {
    for (PetscInt i = 0; i < local_size(rows); ++i) {
      if (std::isnan(a[i]) || std::isnan(b[i]))
        throw Error(text("a bound is NaN in the constraint of index ", first_index(rows) + i));
      if (a[i] == HUGE_VAL || b[i] == -HUGE_VAL) {
        throw Error(text("a bound has a size of 1e20 or more, and so cannot be met, in the ",
                         "constraint of index ", first_index(rows) + i));
      }
      if (a[i] > b[i]) {
        throw Error(text("the set is empty: the lower bound exceeds the upper bound in the ",
                         "constraint of index ", first_index(rows) + i));
      }
      if (std::isfinite(a[i])) add_multiplier(a[i], a[i] == b[i] ? -HUGE_VAL : 0, HUGE_VAL);
      if (std::isfinite(b[i]) && a[i] < b[i]) add_multiplier(b[i], -HUGE_VAL, 0);
      starts_.push_back(static_cast<PetscInt>(offsets.size()));
    }
  });
  offset_ = vector_with(rows, offsets);
  signs_ = std::make_unique<Box>(offset_, vector_with(rows, least), vector_with(rows, most));
}

void Constraint::spread(Vec of_rows, Vec of_multipliers) const {
  const ReadView given(of_rows);
  const WriteView own(of_multipliers);
  for (PetscInt i = 0; i < given.size(); ++i)
    std::fill(own.begin() + starts_[i], own.begin() + starts_[i + 1], given[i]);
}

Handle<Mat> Constraint::spread(const Triplets& of_rows, Vec x) const {
  const PetscInt first = first_index(offset_), first_row = first_index(by_row_);
  Triplets copies;
  copies.reserve(of_rows.values.size());
  for (std::size_t k = 0; k < of_rows.values.size(); ++k) {
    const PetscInt i = of_rows.rows[k] - first_row;
    for (PetscInt m = starts_[i]; m < starts_[i + 1]; ++m)
      copies.add(first + m, of_rows.columns[k], of_rows.values[k]);
  }
  return matrix_of(copies, offset_, x);
}

Vec Constraint::by_row(Vec y) {
  const ReadView own(y);
  const WriteView net(by_row_);
  for (PetscInt i = 0; i < net.size(); ++i)
    net[i] = std::accumulate(own.begin() + starts_[i], own.begin() + starts_[i + 1], 0.0);
  return by_row_;
}

bool Constraint::has_one_multiplier_per_row() const {
  const auto count = static_cast<PetscInt>(starts_.size());
  return !on_any_rank(comm_of(offset()), starts_ != consecutive(0, count));
}

void Constraint::guess(Vec /*x*/, Vec /*f*/, Vec y) {
  check(VecSet(y, 0));
  if (first_non_finite(published_)) return;
  spread(published_, y);
  signs_->project(y);
}

double Constraint::residual(Vec y, Vec value) const {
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

void Constraint::publish(Vec y) { check(VecCopy(by_row(y), published_)); }

LinearRows::LinearRows(Vec x, Mat matrix, Vec lower, Vec upper, Vec multipliers)
    : Constraint(rows_like(assembled_with_entries(matrix), x, "the constraint matrix"), lower,
                 upper, multipliers) {
  const Triplets given = triplets_of(matrix);
  collectively(comm_of(x), [&] {
    for (std::size_t k = 0; k < given.values.size(); ++k) {
      if (std::isfinite(given.values[k])) continue;
      throw Error(text("the constraint matrix is not finite in the row of index ", given.rows[k]));
    }
  });
  matrix_ = spread(given, x);
}

void LinearRows::evaluate(Vec x, Vec y, Vec force, Vec value) {
  check(MatMultTranspose(matrix_, y, force));
  check(VecScale(force, -1));
  check(MatMultAdd(matrix_, x, offset(), value));
}

void LinearRows::linearise(Vec /*x*/, Vec /*y*/, BlockMatrix& matrix, const Placement& variables,
                           const Placement& multipliers) {
  matrix.add_skew(matrix_, multipliers, variables, 1);
}

SmoothRows::SmoothRows(Vec x, std::shared_ptr<const Callbacks> user, double sign, Vec lower,
                       Vec upper, Vec multipliers)
    : Constraint(rows_like(user->jacobian_matrix, x, "the constraints' Jacobian"), lower, upper,
                 multipliers),
      user_(std::move(user)),
      sign_(sign),
      values_(rows_like(user_->jacobian_matrix, x, "the constraints' Jacobian")),
      guard_(comm_of(x)) {
  require_same_layout(x, user_->hessian_matrix.get(), "the constraints' Hessian");
  if (!is_one_to_one_ && !shows_entries(user_->jacobian_matrix))
    throw Error("the constraints' Jacobian must have entries if a row has a range or no bound");
  constexpr Differences::Kind central = Differences::Kind::central;
  if (!user_->jacobian)
    of_values_.emplace(user_->jacobian_matrix, central, "the constraints' Jacobian");
  if (!user_->hessian)
    of_gradients_.emplace(user_->hessian_matrix, central, "the constraints' Hessian");
}

void SmoothRows::values(Vec x, Vec of_rows) {
  check(VecSet(of_rows, 0));  // A callback may add into it.
  guard_.run([&] { user_->function(x, of_rows); });
}

Mat SmoothRows::gradients(Vec x) {
  if (of_values_) return of_values_->at([this](Vec point, Vec g) { values(point, g); }, x);
  guard_.run([&] { user_->jacobian(x, user_->jacobian_matrix); });
  finish_assembly(user_->jacobian_matrix);
  return user_->jacobian_matrix;
}

Mat SmoothRows::curvature(Vec x, Vec y) {
  Vec weights = by_row(y);
  const auto weighted_gradient = [&](Vec point, Vec gradient) {
    check(MatMultTranspose(gradients(point), weights, gradient));
  };
  if (of_gradients_) return of_gradients_->at(weighted_gradient, x);
  guard_.run([&] { user_->hessian(x, weights, user_->hessian_matrix); });
  finish_assembly(user_->hessian_matrix);
  return user_->hessian_matrix;
}

void SmoothRows::evaluate(Vec x, Vec y, Vec force, Vec value) {
  values(x, values_);
  spread(values_, value);
  check(VecAYPX(value, sign_, offset()));
  check(MatMultTranspose(gradients(x), by_row(y), force));
  check(VecScale(force, -sign_));
}

void SmoothRows::linearise(Vec x, Vec y, BlockMatrix& matrix, const Placement& variables,
                           const Placement& multipliers) {
  matrix.add(curvature(x, y), variables, variables, -sign_);  // It may overwrite the gradients.
  Handle<Mat> slopes = Handle<Mat>::share(gradients(x));
  if (!is_one_to_one_) slopes = spread(triplets_of(slopes), x);
  matrix.add_skew(slopes, multipliers, variables, sign_);
}

}  // namespace arevi
