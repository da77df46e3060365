#include "kkt/lifted_problem.hpp"

#include <algorithm>
#include <cmath>
#include <string_view>
#include <utility>

#include "petsc/bordered.hpp"
#include "petsc/layout.hpp"
#include "petsc/vector_algebra.hpp"
#include "sets/cones.hpp"

namespace arevi {
namespace {

constexpr const char* least_violation_prefix = "least_violation_";

PetscInt own_spares(const StandardForm& form) {
  PetscInt local = PETSC_DECIDE, all = form.cones;
  check(PetscSplitOwnership(comm_of(form.cone.get()), &local, &all));
  return local;
}

PetscInt own_unknowns(const StandardForm& form) {
  PetscInt count = local_size(form.cone) + own_spares(form);
  for (const StandardForm::Block& block : form.blocks)
    count += local_size(block.constraint->multiplier_bounds().lower());
  return count;
}

}  // namespace

LiftedProblem::LiftedProblem(Mapping* function, StandardForm form, Vec x)
    : function_(function),
      x_(vector_like(x)),
      f_(vector_like(x)),
      model_(vector_of_size(x, own_unknowns(form))),
      variables_(allot(local_size(x))),
      unit_(vector_like(model_)),
      jacobian_(model_) {
  const PetscInt spares = own_spares(form);
  std::vector<StandardForm::Block> blocks = std::exchange(form.blocks, {});
  StandardForm lifted(model_);
  lifted.embed(std::move(form), variables_);
  for (StandardForm::Block& block : blocks) add_block(std::move(block), lifted);
  if (lifted.cones == 0) {
    set_ = std::make_unique<Box>(model_, lifted.lower, lifted.upper);
    return;
  }
  add_spares(lifted, spares);
  set_ = std::make_unique<Cones>(std::move(lifted));
}

Placement LiftedProblem::allot(PetscInt count) {
  const PetscInt first = first_index(model_) + std::exchange(allotted_, allotted_ + count);
  return {model_, consecutive(first, count)};
}

void LiftedProblem::add_block(StandardForm::Block given, const StandardForm& lifted) {
  const Box& bounds = given.constraint->multiplier_bounds();
  Placement in_x(x_, given.variables);
  variables_.translate(given.variables);
  Handle<Vec> x = in_x.new_part(), force = in_x.new_part();
  blocks_.push_back({std::move(given.constraint), std::move(in_x),
                     Placement(model_, std::move(given.variables)),
                     allot(local_size(bounds.lower())), std::move(x), vector_like(bounds.lower()),
                     std::move(force), vector_like(bounds.lower())});
  const Block& block = blocks_.back();
  block.multipliers.put(bounds.lower(), lifted.lower);
  block.multipliers.put(bounds.upper(), lifted.upper);
  block.multipliers.put(vector_like(block.y, 1), is_elastic(block) ? unit_ : is_multiplier_);
  if (function_) structure_.multipliers = is_multiplier_;
}

void LiftedProblem::add_spares(StandardForm& lifted, PetscInt count) {
  const Placement spares = allot(count);
  spares.put(vector_like(spares.new_part(), 1), unit_);
  cone_labels_ = lifted.cone_labels();
  spares.translate(cone_labels_);
  lifted.set_cone_labels(cone_labels_);
  lifted.has_spares = true;
}

std::vector<PetscInt> LiftedProblem::as_variables(const std::vector<PetscInt>& indices) const {
  std::vector<PetscInt> kept;
  for (const PetscInt index : indices) {
    const PetscInt i = index - first_index(model_);
    const bool is_ours = i >= 0 && i < local_size(x_);
    if (const auto found = lowest_index(x_, is_ours ? std::optional(i) : std::nullopt))
      kept.push_back(*found);
  }
  return kept;
}

bool LiftedProblem::is_affine() const {
  return (!function_ || function_->is_affine()) &&
         std::all_of(blocks_.begin(), blocks_.end(),
                     [](const Block& block) { return block.constraint->is_affine(); });
}

Handle<Vec> LiftedProblem::lift(Vec x, Vec f, void (Constraint::*estimate)(Vec, Vec, Vec)) {
  Handle<Vec> z = vector_like(model_);
  variables_.put(x, z);
  // The sets' own multipliers come last, as they must balance the added constraints' forces too.
  const Handle<Vec> pushed = copy_of(f);
  for (const bool added : {true, false}) {
    if (!added) add_forces(x, z, pushed);
    if (!function_ || first_non_finite(pushed)) break;
    for (Block& block : blocks_) {
      if (block.constraint->is_added() != added) continue;
      block.in_x.take(x, block.x);
      block.in_x.take(pushed, block.force);
      (*block.constraint.*estimate)(block.x, block.force, block.y);
      block.multipliers.put(block.y, z);
    }
  }
  return z;
}

double LiftedProblem::add_forces(Vec x, Vec z, Vec f) {
  double residual = 0;
  for (Block& block : blocks_) {
    if (!block.constraint->is_added()) continue;
    block.in_x.take(x, block.x);
    block.multipliers.take(z, block.y);
    block.constraint->evaluate(block.x, block.y, block.force, block.value);
    block.in_x.add(block.force, f);
    residual = std::hypot(residual, block.constraint->residual(block.y, block.value));
  }
  return residual;
}

void LiftedProblem::publish(Vec z) {
  for (Block& block : blocks_) {
    block.multipliers.take(z, block.y);
    block.constraint->publish(block.y);
  }
}

Handle<Vec> LiftedProblem::mark_published() const {
  Handle<Vec> marks = vector_like(model_);
  for (const Block& block : blocks_)
    if (block.constraint->is_published()) block.multipliers.put(vector_like(block.y, 1), marks);
  return marks;
}

LiftedProblem::Multipliers LiftedProblem::multipliers_in(Vec z) {
  Multipliers found;
  PetscReal largest = -1;
  PetscInt earlier_rows = 0;
  for (Block& block : blocks_) {
    if (!block.constraint->is_added()) continue;
    block.multipliers.take(z, block.y);
    const Handle<Vec> sizes = copy_of(block.constraint->by_row(block.y));
    PetscInt row = 0;
    PetscReal size = 0;
    check(VecAbs(sizes));
    check(VecMax(sizes, &row, &size));
    if (size > largest) found.largest_row = earlier_rows + row;
    earlier_rows += global_size(sizes);
    largest = std::max(largest, size);
    found.norm = std::hypot(found.norm, norm(sizes));
  }
  return found;
}

void LiftedProblem::evaluate(Vec z, Vec value) {
  check(VecPointwiseMult(value, unit_, z));
  if (function_) {
    variables_.take(z, x_);
    function_->evaluate(x_, f_);
    variables_.put(f_, value);
  }
  for (Block& block : blocks_) {
    block.in_z.take(z, block.x);
    block.multipliers.take(z, block.y);
    block.constraint->evaluate(block.x, block.y, block.force, block.value);
    block.in_z.add(block.force, value);
    block.multipliers.add(block.value, value);
  }
}

Mat LiftedProblem::linearise_constraints(Vec z) {
  jacobian_.begin();
  for (Block& block : blocks_) {
    block.in_z.take(z, block.x);
    block.multipliers.take(z, block.y);
    block.constraint->linearise(block.x, block.y, jacobian_, block.in_z, block.multipliers);
  }
  PetscInt i = first_index(z);
  for (const double unit : ReadView(unit_)) {
    if (unit > 0) jacobian_.add(i, i, unit);
    ++i;
  }
  for (std::size_t k = 0; k < cone_labels_.size(); ++k) {
    if (cone_labels_[k] < 0) continue;
    i = first_index(z) + static_cast<PetscInt>(k);
    jacobian_.add(i, cone_labels_[k], 0);
    jacobian_.add(cone_labels_[k], i, 0);
  }
  return last_constraints_jacobian_ = jacobian_.finish();
}

Linearisation LiftedProblem::linearise(Vec z) {
  Mat rest = linearise_constraints(z);
  if (!function_) {
    check(MatSetOptionsPrefix(rest, least_violation_prefix));
    return {rest, rest};
  }
  // After the constraints, as a Tao's Hessian reads the multipliers that they were just given.
  variables_.take(z, x_);
  const auto [body, approximation] = function_->linearise(x_);
  Mat whole = Bordered::compose(bordered_, body, rest);
  if (approximation == body) return {whole, whole};
  return {whole, Bordered::compose(approximation_, approximation, rest)};
}

bool LiftedProblem::is_of_least_violation(Mat jacobian) {
  const char* prefix = nullptr;
  check(MatGetOptionsPrefix(jacobian, &prefix));
  return prefix && std::string_view(prefix) == least_violation_prefix;
}

}  // namespace arevi
