// The calls of arevi.h for contact with friction.
#include "arevi/contact_derivative.hpp"
#include "bindings/c/objects.hpp"

struct AreviContactData {
  arevi::Contact object;
};

struct AreviContactDerivativeData {
  arevi::ContactDerivative object;
};

using arevi::Contact;
using arevi::ContactDerivative;
using arevi::guarded;
namespace c = arevi::c;

namespace {

ContactDerivative& object_of(AreviContactDerivative derivative) {
  return c::given(derivative, "derivative").object;
}

ContactDerivative::Data from_c(const AreviContactInputs& data) {
  return {data.f, data.w, data.mu, data.b};
}

ContactDerivative::Answer from_c(const AreviContactAnswer& answer) {
  return {answer.r, answer.u, answer.v, answer.multipliers};
}

}  // namespace

PetscErrorCode AreviContactCreateLocal(Mat W, Vec q, Vec mu, AreviContact* created) {
  return c::create(created, [&] { return Contact::local(W, q, mu); });
}

PetscErrorCode AreviContactCreateGlobal(Mat M, Mat H, Vec f, Vec w, Vec mu, AreviContact* created) {
  return c::create(created, [&] { return Contact::global(M, H, f, w, mu); });
}

PetscErrorCode AreviContactCreateNonlinear(AreviOperator body, Mat H, Vec w, Vec mu,
                                           AreviContact* created) {
  return c::create(created,
                   [&] { return Contact::global(c::given(body, "body").object, H, w, mu); });
}

PetscErrorCode AreviContactCreateWithJoints(AreviContact base, Mat G, Vec b, Vec multipliers, Mat R,
                                            AreviContact* created) {
  return c::create(created,
                   [&] { return c::given(base, "base").object.with_joints(G, b, multipliers, R); });
}

PetscErrorCode AreviContactCreateSolver(AreviContact contact, AreviFrictionLaw law,
                                        AreviSolver* created) {
  return c::create(created, [&] {
    return arevi::Solver(c::given(contact, "contact").object.problem(c::law_of(law)));
  });
}

PetscErrorCode AreviContactSolve(AreviContact contact, AreviSolver solver, Vec r, Vec u, Vec v,
                                 AreviContactState states[]) {
  return guarded([&] {
    c::given(solver, "solver").result.reset();
    const arevi::ContactResult result =
        c::given(contact, "contact").object.solve(solver->object, r, u, v);
    solver->record(static_cast<const arevi::Result&>(result));
    if (states) c::copy_states(result.states, states);
  });
}

PetscErrorCode AreviContactAssess(AreviContact contact, Vec r, Vec v, AreviFrictionLaw law,
                                  PetscReal tolerance, AreviAssessment* assessment) {
  return guarded([&] {
    c::given(assessment, "assessment") =
        c::for_c(c::given(contact, "contact").object.assess(r, v, c::law_of(law), tolerance));
  });
}

PetscErrorCode AreviContactSplit(AreviContact contact, Vec z, Vec r, Vec v) {
  return guarded([&] { c::given(contact, "contact").object.split(z, r, v); });
}

PetscErrorCode AreviContactDestroy(AreviContact* contact) { return c::destroy(contact); }

PetscErrorCode AreviContactDerivativeCreate(AreviContact contact, Vec r, Vec v,
                                            AreviFrictionLaw law, AreviContactDerivative* created) {
  return c::create(created, [&] {
    return ContactDerivative(c::given(contact, "contact").object, r, v, c::law_of(law));
  });
}

PetscErrorCode AreviContactDerivativeTangent(AreviContactDerivative derivative,
                                             const AreviContactInputs* change,
                                             const AreviContactAnswer* rates) {
  return guarded([&] {
    object_of(derivative)
        .tangent(from_c(c::given(change, "change")), from_c(c::given(rates, "rates")));
  });
}

PetscErrorCode AreviContactDerivativeAdjoint(AreviContactDerivative derivative,
                                             const AreviContactAnswer* weights,
                                             const AreviContactInputs* gradient) {
  return guarded([&] {
    object_of(derivative)
        .adjoint(from_c(c::given(weights, "weights")), from_c(c::given(gradient, "gradient")));
  });
}

PetscErrorCode AreviContactDerivativeMarkUnique(AreviContactDerivative derivative,
                                                const AreviContactAnswer* of_tangent,
                                                const AreviContactInputs* of_gradient) {
  return guarded([&] {
    if (of_tangent) object_of(derivative).mark_unique_tangent(from_c(*of_tangent));
    if (of_gradient) object_of(derivative).mark_unique_gradient(from_c(*of_gradient));
  });
}

PetscErrorCode AreviContactDerivativeGetRegularity(AreviContactDerivative derivative,
                                                   PetscInt* kinks, PetscBool* is_isolated) {
  return guarded([&] {
    if (kinks) *kinks = object_of(derivative).kinks();
    if (is_isolated) *is_isolated = object_of(derivative).is_isolated() ? PETSC_TRUE : PETSC_FALSE;
  });
}

PetscErrorCode AreviContactDerivativeGetCounts(AreviContactDerivative derivative,
                                               AreviCounts* counts) {
  return guarded([&] { c::given(counts, "counts") = c::for_c(object_of(derivative).counts()); });
}

PetscErrorCode AreviContactDerivativeDestroy(AreviContactDerivative* derivative) {
  return c::destroy(derivative);
}
