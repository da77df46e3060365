// The calls of arevi.h that differentiate a solution.
#include "bindings/c/objects.hpp"

using arevi::Derivative;
using arevi::guarded;
namespace c = arevi::c;

struct AreviDerivativeData {
  Derivative object;
};

namespace {

Derivative& derivative_of(AreviDerivative derivative) {
  return c::given(derivative, "derivative").object;
}

/// The vectors of the first constraints. A null array has none.
std::vector<Vec> vectors_of(const Vec* array, PetscInt count) {
  if (count < 0) throw arevi::Error(arevi::text("the count of constraints is ", count));
  return array ? std::vector<Vec>(array, array + count) : std::vector<Vec>(count);
}

Derivative::Data data_of(const AreviData& given) {
  Derivative::Data data{given.f, given.lower, given.upper};
  const std::vector<Vec> lower = vectors_of(given.row_lower, given.constraints);
  const std::vector<Vec> upper = vectors_of(given.row_upper, given.constraints);
  for (std::size_t k = 0; k < lower.size(); ++k) data.constraints.push_back({lower[k], upper[k]});
  return data;
}

}  // namespace

PetscErrorCode AreviDerivativeCreate(AreviSolver solver, AreviDerivative* created) {
  return c::create(created, [&] { return Derivative(c::given(solver, "solver").object); });
}

PetscErrorCode AreviDerivativeTangent(AreviDerivative derivative, const AreviData* change, Vec dx,
                                      const Vec dy[]) {
  return guarded([&] {
    const Derivative::Data data = data_of(c::given(change, "change"));
    derivative_of(derivative).tangent(data, dx, vectors_of(dy, change->constraints));
  });
}

PetscErrorCode AreviDerivativeAdjoint(AreviDerivative derivative, Vec g, const AreviData* gradient,
                                      const Vec h[]) {
  return guarded([&] {
    const Derivative::Data data = data_of(c::given(gradient, "gradient"));
    derivative_of(derivative).adjoint(g, data, vectors_of(h, gradient->constraints));
  });
}

PetscErrorCode AreviDerivativeMarkUniqueTangent(AreviDerivative derivative, Vec dx,
                                                PetscInt constraints, const Vec dy[]) {
  return guarded(
      [&] { derivative_of(derivative).mark_unique_tangent(dx, vectors_of(dy, constraints)); });
}

PetscErrorCode AreviDerivativeMarkUniqueGradient(AreviDerivative derivative,
                                                 const AreviData* gradient) {
  return guarded([&] {
    derivative_of(derivative).mark_unique_gradient(data_of(c::given(gradient, "gradient")));
  });
}

PetscErrorCode AreviDerivativeGetRegularity(AreviDerivative derivative, PetscInt* kinks,
                                            PetscBool* is_isolated,
                                            PetscBool* has_redundant_constraints) {
  return guarded([&] {
    Derivative& object = derivative_of(derivative);
    if (kinks) *kinks = object.kinks();
    if (is_isolated) *is_isolated = object.is_isolated() ? PETSC_TRUE : PETSC_FALSE;
    if (has_redundant_constraints)
      *has_redundant_constraints = object.has_redundant_constraints() ? PETSC_TRUE : PETSC_FALSE;
  });
}

PetscErrorCode AreviDerivativeGetCounts(AreviDerivative derivative, AreviCounts* counts) {
  return guarded(
      [&] { c::given(counts, "counts") = c::for_c(derivative_of(derivative).counts()); });
}

PetscErrorCode AreviDerivativeDestroy(AreviDerivative* derivative) {
  return c::destroy(derivative);
}
