#include "sets/constrained_set.hpp"

#include <utility>

#include "sets/dual_projection.hpp"

namespace arevi {

ConstrainedSet::ConstrainedSet(Vec x, std::unique_ptr<ConvexSet> base,
                               std::shared_ptr<Constraint> constraint)
    : base_(std::move(base)),
      constraint_(std::move(constraint)),
      first_variable_(first_index(x)),
      variables_(local_size(x)) {}

ConstrainedSet::~ConstrainedSet() = default;

bool ConstrainedSet::has_projection() const {
  return constraint_->is_affine() && base_->has_projection();
}

void ConstrainedSet::project(Vec x) {
  if (!has_projection()) {
    throw Error(
        "smooth inequalities have no projection, so they need the default method, "
        "and cannot be combined with a custom set");
  }
  if (!projection_)
    projection_ = std::make_unique<DualProjection>(
        x, *base_, dynamic_cast<LinearRows&>(*constraint_), prefix_);
  projection_->project(x);
}

std::optional<StandardForm> ConstrainedSet::standard_form() const {
  std::optional<StandardForm> form = base_->standard_form();
  if (form) form->blocks.push_back({constraint_, consecutive(first_variable_, variables_)});
  return form;
}

void ConstrainedSet::set_options_prefix(const std::string& prefix) {
  prefix_ = prefix;
  base_->set_options_prefix(prefix);
}

std::string ConstrainedSet::description() const {
  if (base_->as_box() && constraint_->is_affine()) return "polyhedron";
  return base_->description() +
         (constraint_->is_affine() ? " with linear constraints" : " with smooth inequalities");
}

}  // namespace arevi
