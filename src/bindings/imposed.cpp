#include "bindings/imposed.hpp"

#include <utility>

#include "bindings/flat_vectors.hpp"
#include "operators/matrix_algebra.hpp"
#include "petsc/attachment.hpp"
#include "sets/box.hpp"
#include "sets/constrained_set.hpp"
#include "solver/access.hpp"

namespace arevi {
namespace {

class Intersection final : public SetDefinition {
 public:
  Intersection(Set set, Set box) : set_(std::move(set)), box_(std::move(box)) {}

  /// Two boxes make one. With any other base, the bounds become rows.
  std::unique_ptr<ConvexSet> lay_out(Vec x) const override {
    std::unique_ptr<ConvexSet> set = Access::definition(set_).lay_out(x);
    const std::unique_ptr<ConvexSet> box = Access::definition(box_).lay_out(x);
    if (!box->as_box()->is_bounded()) return set;
    Vec lower = box->as_box()->lower(), upper = box->as_box()->upper();
    auto* const base = dynamic_cast<Box*>(&set->base());
    if (!base) {
      return std::make_unique<ConstrainedSet>(
          x, std::move(set),
          std::make_shared<LinearRows>(x, identity_like(x), lower, upper, nullptr));
    }
    check(VecPointwiseMax(lower, lower, base->lower()));
    check(VecPointwiseMin(upper, upper, base->upper()));
    *base = Box(x, lower, upper);
    return set;
  }

 private:
  Set set_, box_;
};

}  // namespace

Imposed& Imposed::on(PetscObject host) {
  constexpr const char* key = "arevi_imposed";
  if (!attachment<Imposed>(host, key)) hand_over(host, key, std::make_unique<Imposed>());
  return *attachment<Imposed>(host, key);
}

Set Imposed::within(Vec lower, Vec upper) const {
  const Set box = Set::box(flat(lower), flat(upper));
  return set ? Access::set_of(std::make_shared<Intersection>(*set, box)) : box;
}

}  // namespace arevi
