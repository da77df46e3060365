#include "sets/inclusion.hpp"

#include <algorithm>
#include <cmath>

#include "petsc/errors.hpp"
#include "petsc/layout.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"
#include "sets/box.hpp"

namespace arevi {
namespace {

Handle<Vec> l1_weights(const Structure::L1& l1, Vec x) {
  Vec factors = *l1.factors;
  if (!factors) return vector_like(x, l1.weight);
  require_same_layout(x, factors, "the vector of l1 factors");
  Handle<Vec> weights = copy_of(factors);
  std::optional<PetscInt> invalid;
  {
    const WriteView w(weights);
    for (PetscInt i = 0; i < w.size(); ++i) {
      if (!(w[i] >= 0 && std::isfinite(w[i])) && !invalid) invalid = i;
      w[i] *= l1.weight;
    }
  }
  if (const auto i = lowest_index(x, invalid))
    throw error_at("the l1 factor is negative or not finite at", *i);
  return weights;
}

}  // namespace

Inclusion::Inclusion(ConvexSet& set, const Structure& structure, Vec x)
    : set_(set), structure_(structure) {
  if (!structure.l1) return;
  if (!set.as_box()) {
    throw Error(text("Operator::plus_l1 needs a box, but the set is \"", set.description(),
                     "\"; give the resolvent of both to Operator::plus_set_valued"));
  }
  l1_weights_ = l1_weights(*structure.l1, x);
}

void Inclusion::resolve(double step, Vec x) {
  if (structure_.resolvent) return structure_.resolvent(step, x);
  if (l1_weights_) {
    // In one dimension, the resolvent of G + N_X is that of G, projected.
    const ReadView w(l1_weights_);
    const WriteView entries(x);
    for (PetscInt i = 0; i < entries.size(); ++i)
      entries[i] -= std::clamp(entries[i], -step * w[i], step * w[i]);
  }
  set_.project(x);
}

double Inclusion::natural_residual(Vec x, Vec f) {
  return is_set_valued() ? ConvexSet::natural_residual(x, f) : set_.natural_residual(x, f);
}

void Inclusion::natural_map(Vec x, Vec f) {
  if (first_non_finite(f)) return;
  if (structure_.resolvent) {
    check(VecAYPX(f, -1, x));
    resolve(1, f);
    return check(VecAYPX(f, -1, x));
  }
  if (l1_weights_) {
    // x − shrink(x − f), in a form that does not lose a small f against a large x.
    const ReadView point(x), w(l1_weights_);
    const WriteView pull(f);
    for (PetscInt i = 0; i < pull.size(); ++i)
      pull[i] = std::clamp(point[i], pull[i] - w[i], pull[i] + w[i]);
  }
  set_.natural_map(x, f);
}

void Inclusion::imbalance(Vec x, Vec f, Vec margins, Vec allowances) {
  if (structure_.resolvent) return ConvexSet::imbalance(x, f, margins, allowances);
  if (l1_weights_) {
    const ReadView point(x), w(l1_weights_), margin(margins);
    const WriteView v(f);
    for (PetscInt i = 0; i < v.size(); ++i) {
      const bool is_at_kink = std::abs(point[i]) <= margin[i];
      v[i] += is_at_kink ? -std::clamp(v[i], -w[i], w[i]) : std::copysign(w[i], point[i]);
    }
  }
  set_.imbalance(x, f, margins, allowances);
}

void Inclusion::share_largest(Vec v) const {
  if (structure_.resolvent) return ConvexSet::share_largest(v);
  set_.share_largest(v);
}

std::string Inclusion::description() const {
  if (!is_set_valued()) return set_.description();
  return set_.description() + (l1_weights_ ? ", with an l1 term" : ", with a set-valued term");
}

}  // namespace arevi
