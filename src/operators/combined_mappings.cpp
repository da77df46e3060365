#include "operators/combined_mappings.hpp"

#include "petsc/layout.hpp"
#include "petsc/vector.hpp"

namespace arevi {
namespace {

/// The second callback would have overwritten the first one's Jacobian.
void require_own_storage(const Linearisation& h, const Linearisation& g) {
  if (h.jacobian == g.jacobian)
    throw Error("H and G write their Jacobians into the same matrix; give each its own");
}

}  // namespace

void SumMapping::validate(Vec x) const {
  h_.validate(x);
  g_.validate(x);
  term_.reset();  // The next solve may have another size.
}

void SumMapping::evaluate(Vec x, Vec f) {
  if (!term_) term_ = vector_like(x);
  h_.evaluate(x, f);
  g_.evaluate(x, term_);
  check(VecAXPY(f, 1, term_));
}

Linearisation SumMapping::linearise(Vec x) {
  const Linearisation h = h_.linearise(x), g = g_.linearise(x);
  if (&h_ != &g_ && !h_.is_affine() && !g_.is_affine()) require_own_storage(h, g);
  return linearisation_.sum(h, g);
}

void ComposedMapping::validate(Vec x) const {
  h_.validate(x);
  g_.validate(x);
  inner_.reset();
  linearised_at_.reset();
}

void ComposedMapping::evaluate(Vec x, Vec f) {
  if (!inner_) inner_ = vector_like(x);
  g_.evaluate(x, inner_);
  if (first_non_finite(inner_))
    check(VecCopy(inner_, f));  // H might hide that x is outside G's domain.
  else
    h_.evaluate(inner_, f);
}

Linearisation ComposedMapping::linearise(Vec x) {
  if (!linearised_at_) linearised_at_ = vector_like(x);
  if (!h_.is_affine()) g_.evaluate(x, linearised_at_);
  const Linearisation g = g_.linearise(x), h = h_.linearise(linearised_at_);
  if (!is_affine()) require_own_storage(h, g);
  return linearisation_.product(h, g);
}

}  // namespace arevi
