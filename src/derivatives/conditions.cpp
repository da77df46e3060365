#include "derivatives/conditions.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "derivatives/units.hpp"
#include "operators/structure.hpp"
#include "petsc/errors.hpp"
#include "petsc/layout.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "solver/access.hpp"

namespace arevi {
namespace {

void require_finite(Vec v, const std::string& name) {
  if (const auto i = first_non_finite(v)) throw error_at(name + " is not finite at", *i);
}

void require_one_per_row(Vec rows, Vec v, const std::string& name) {
  if (!on_any_rank(comm_of(rows), local_size(v) != local_size(rows))) return;
  throw Error(text(name, " has ", global_size(v), " entries, but must be laid out as the ",
                   global_size(rows), " rows"),
              PETSC_ERR_ARG_SIZ);
}

}  // namespace

Conditions::Conditions(Problem problem, Vec x, std::optional<PetscInt> own_variables)
    : problem_(std::move(problem)),
      function_(&Access::mapping(problem_.function())),
      x_(vector_like(x)),
      own_variables_(own_variables.value_or(local_size(x))),
      given_set_(Access::definition(problem_.set()).lay_out(x)) {
  if (function_->structure().is_set_valued())
    throw Error("there are no derivatives for an operator with a set-valued part", PETSC_ERR_SUP);
  std::optional<StandardForm> form = given_set_->standard_form();
  if (!form) throw Error("there are no derivatives over a custom set", PETSC_ERR_SUP);
  if (form->blocks.empty() && form->cones == 0) {
    box_ = std::make_unique<Box>(x, form->lower, form->upper);
    return;
  }
  std::vector<std::shared_ptr<Constraint>> constraints;
  for (const StandardForm::Block& block : form->blocks) constraints.push_back(block.constraint);
  lifted_ = std::make_unique<LiftedProblem>(*function_, std::move(*form), x);
  for (std::size_t k = 0; k < constraints.size(); ++k) {
    if (!constraints[k]->is_added()) continue;
    Handle<Vec> side = lifted_->multipliers(k).new_part();
    rows_.push_back({constraints[k], &lifted_->multipliers(k),
                     vector_like(constraints[k]->by_row(side)), std::move(side)});
  }
}

bool Conditions::is_polyhedral() const {
  const auto is_linear = [](const Rows& rows) { return rows.constraint->is_affine(); };
  return !cones() && std::all_of(rows_.begin(), rows_.end(), is_linear);
}

StandardForm Conditions::numbered_cones() const {
  StandardForm form(bounds().lower());
  if (!cones()) return form;
  StandardForm given = given_set_->standard_form().value();  // NOLINT(*-optional-access)
  given.blocks.clear();
  form.embed(std::move(given), lifted_->variables());
  return form;
}

void Conditions::find_pushing_limits(Vec z, Vec error) {
  for (const Rows& rows : rows_) {
    const Handle<Vec> own_error = vector_like(rows.side);
    rows.multipliers->take(z, rows.side);
    rows.multipliers->take(error, own_error);
    const Box& signs = rows.constraint->multiplier_bounds();
    const ReadView least(signs.lower()), most(signs.upper()), noise(own_error);
    const WriteView side(rows.side);
    for (PetscInt m = 0; m < side.size(); ++m) {
      const double of_equation = std::abs(side[m]) > noise[m] ? std::copysign(1.0, side[m]) : 0;
      side[m] = rows.constraint->sign() * (least[m] == 0 ? 1 : most[m] == 0 ? -1 : of_equation);
    }
  }
}

void Conditions::require_constraints(std::size_t given) const {
  if (given <= rows_.size()) return;
  throw Error(text("there are vectors for ", given, " constraints, but the set has ", rows_.size()),
              PETSC_ERR_ARG_SIZ);
}

Handle<Vec> Conditions::spread(std::size_t k, Vec of_rows, const char* name) const {
  Handle<Vec> of_multipliers = vector_like(rows_[k].side);
  if (!of_rows) return of_multipliers;
  require_one_per_row(rows_[k].model, of_rows, text(name, " of constraint ", k));
  require_finite(of_rows, text(name, " of constraint ", k));
  rows_[k].constraint->spread(of_rows, of_multipliers);
  return of_multipliers;
}

void Conditions::collect(std::size_t k, Vec of_multipliers, Vec of_rows, const char* name) const {
  require_one_per_row(rows_[k].model, of_rows, text(name, " of constraint ", k));
  check(VecCopy(rows_[k].constraint->by_row(of_multipliers), of_rows));
}

Handle<Vec> Conditions::join(Vec x, const std::vector<Vec>& y, const char* name) const {
  require_constraints(y.size());
  Handle<Vec> z = vector_like(bounds().lower());
  if (x) {
    require_same_layout(x_, x, name);
    require_finite(x, name);
    std::copy_n(ReadView(x).begin(), own_variables(), WriteView(z).begin());
  }
  for (std::size_t k = 0; k < y.size(); ++k) rows_[k].multipliers->put(spread(k, y[k], "h"), z);
  return z;
}

void Conditions::split(Vec z, Vec x, const std::vector<Vec>& y, const char* name) const {
  require_constraints(y.size());
  if (x) {
    require_same_layout(x_, x, name);
    std::copy_n(ReadView(z).begin(), own_variables(), WriteView(x).begin());
  }
  for (std::size_t k = 0; k < y.size(); ++k) {
    if (!y[k]) continue;
    const Handle<Vec> part = vector_like(rows_[k].side);
    rows_[k].multipliers->take(z, part);
    collect(k, part, y[k], "dy");
  }
}

/// A multiplier's row of G is sign·(g − limit).
Handle<Vec> Conditions::change_of_rows(std::size_t k, const Derivative::Limits& change) const {
  const Handle<Vec> lower = spread(k, change.lower, "the change of the lower limit");
  const Handle<Vec> upper = spread(k, change.upper, "the change of the upper limit");
  const Constraint& constraint = *rows_[k].constraint;
  const ReadView a(lower), b(upper), side(rows_[k].side);
  const ReadView least(constraint.multiplier_bounds().lower());
  const ReadView most(constraint.multiplier_bounds().upper());
  Handle<Vec> result = vector_like(lower);
  const WriteView value(result);
  collectively(comm_of(x_.get()), [&] {
    for (PetscInt m = 0; m < value.size(); ++m) {
      value[m] = -constraint.sign() * (side[m] < 0 ? b[m] : a[m]);
      if (least[m] == 0 || most[m] == 0 || a[m] == b[m] || (a[m] < b[m] && side[m] != 0)) continue;
      throw Error(text("change both limits of an equation alike: in constraint ", k,
                       a[m] > b[m] ? " the lower one overtakes the upper"
                                   : " they part, and neither of them pushes"));
    }
  });
  return result;
}

Conditions::Data Conditions::join(const Derivative::Data& change) const {
  require_constraints(change.constraints.size());
  Data data{join(change.f, {}, "the change of F"),
            join(change.lower, {}, "the change of the lower bound"),
            join(change.upper, {}, "the change of the upper bound")};
  for (std::size_t k = 0; k < change.constraints.size(); ++k)
    rows_[k].multipliers->put(change_of_rows(k, change.constraints[k]), data.value);

  const ReadView l(bounds().lower()), u(bounds().upper()), dl(data.lower), du(data.upper);
  std::optional<PetscInt> crossed;
  for (PetscInt i = 0; i < own_variables() && !crossed; ++i)
    if (l[i] == u[i] && dl[i] > du[i]) crossed = i;
  if (const auto i = lowest_index(x_, crossed))
    throw error_at("the change takes the lower bound above the upper bound at", *i);
  return data;
}

void Conditions::split(const Data& gradient, const Derivative::Data& wanted) const {
  require_constraints(wanted.constraints.size());
  split(gradient.value, wanted.f, {}, "the gradient by F");
  split(gradient.lower, wanted.lower, {}, "the gradient by the lower bound");
  split(gradient.upper, wanted.upper, {}, "the gradient by the upper bound");
  for (std::size_t k = 0; k < wanted.constraints.size(); ++k) {
    const Derivative::Limits& limits = wanted.constraints[k];
    for (const bool is_upper : {false, true}) {
      if (!(is_upper ? limits.upper : limits.lower)) continue;
      const Handle<Vec> part = vector_like(rows_[k].side);
      rows_[k].multipliers->take(gradient.value, part);
      {
        const ReadView side(rows_[k].side);
        const WriteView entries(part);
        for (PetscInt m = 0; m < side.size(); ++m)
          entries[m] = (side[m] < 0) == is_upper ? 0 - rows_[k].constraint->sign() * entries[m] : 0;
      }
      collect(k, part, is_upper ? limits.upper : limits.lower, "the gradient by a limit");
    }
  }
}

void Conditions::split_unmarked(Vec z, Vec x, const std::vector<Vec>& y) const {
  const Handle<Vec> sizes = copy_of(z);
  check(VecAbs(sizes));
  split(sizes, x, y, "the marks");
  negate_marks(x);
  for (Vec v : y) negate_marks(v);
}

void Conditions::split_unmarked(const Data& marks, const Derivative::Data& wanted) const {
  std::vector<Vec> lower, upper;
  for (const Derivative::Limits& limits : wanted.constraints) {
    lower.push_back(limits.lower);
    upper.push_back(limits.upper);
  }
  split_unmarked(marks.value, wanted.f, {});
  split_unmarked(marks.lower, wanted.lower, {});
  split_unmarked(marks.upper, wanted.upper, {});
  for (const auto* rows : {&lower, &upper}) split_unmarked(marks.value, nullptr, *rows);
}

}  // namespace arevi
