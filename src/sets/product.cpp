#include "sets/product.hpp"

#include <algorithm>
#include <utility>

#include "petsc/errors.hpp"
#include "petsc/layout.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {

Product::Product(Vec x, std::vector<Factor> factors)
    : factors_(std::move(factors)), uses_(vector_like(x)), derivative_(uses_) {
  for (const Factor& factor : factors_) {
    parts_.push_back(factor.placement->new_part());
    check(VecSet(parts_.back(), 1));
    factor.placement->add(parts_.back(), uses_);
  }
  const ReadView uses(uses_);
  if (const auto i =
          lowest_index(x, find_first(uses.size(), [&](PetscInt k) { return uses[k] > 1; })))
    throw error_at("the product lists a variable twice, at", *i);
}

void Product::project(Vec x) {
  for (std::size_t k = 0; k < factors_.size(); ++k) {
    factors_[k].placement->take(x, parts_[k]);
    factors_[k].set->project(parts_[k]);
    factors_[k].placement->put(parts_[k], x);
  }
}

bool Product::has_projection() const {
  return std::all_of(factors_.begin(), factors_.end(),
                     [](const Factor& factor) { return factor.set->has_projection(); });
}

bool Product::has_derivative() const {
  return std::all_of(factors_.begin(), factors_.end(),
                     [](const Factor& factor) { return factor.set->has_derivative(); });
}

Handle<Mat> Product::derivative(Vec v) {
  derivative_.begin();
  for (std::size_t k = 0; k < factors_.size(); ++k) {
    const Placement& placement = *factors_[k].placement;
    placement.take(v, parts_[k]);
    derivative_.add(factors_[k].set->derivative(parts_[k]), placement, placement);
  }
  PetscInt i = first_index(v);
  for (const double uses : ReadView(uses_)) derivative_.add(i, i, 1 - uses), ++i;
  return Handle<Mat>::share(derivative_.finish());
}

std::optional<StandardForm> Product::standard_form() const {
  StandardForm form(uses_);
  for (const Factor& factor : factors_) {
    std::optional<StandardForm> part = factor.set->standard_form();
    if (!part) return std::nullopt;
    form.embed(std::move(*part), *factor.placement);
  }
  return form;
}

ConvexSet& Product::base() {
  if (base_) return *base_;
  std::vector<Factor> bases;
  bool differs = false;
  for (const auto& [placement, set] : factors_) {
    bases.push_back({placement, std::shared_ptr<ConvexSet>(set, &set->base())});
    differs = differs || bases.back().set != set;
  }
  if (!differs) return *this;
  base_ = std::make_unique<Product>(uses_, std::move(bases));
  return *base_;
}

void Product::set_options_prefix(const std::string& prefix) {
  for (const Factor& factor : factors_) factor.set->set_options_prefix(prefix);
}

std::string Product::description() const {
  constexpr std::size_t most_named = 4;
  if (factors_.empty() || factors_.size() > most_named)
    return text("product of ", factors_.size(), " sets");
  std::string names;
  for (const Factor& factor : factors_)
    names += (names.empty() ? "" : " × ") + factor.set->description();
  return names;
}

}  // namespace arevi
