// The calls of arevi.h for contact with friction.
#include <algorithm>

#include "bindings/c/objects.hpp"

struct AreviContactData {
  arevi::Contact object;
};

using arevi::Contact;
using arevi::guarded;
namespace c = arevi::c;

namespace {

arevi::FrictionLaw law_of(AreviFrictionLaw law) {
  if (law != AREVI_LAW_COULOMB && law != AREVI_LAW_CONVEX)
    throw arevi::Error("the law must be AREVI_LAW_COULOMB or AREVI_LAW_CONVEX");
  return static_cast<arevi::FrictionLaw>(law);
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

PetscErrorCode AreviContactCreateSolver(AreviContact contact, AreviFrictionLaw law,
                                        AreviSolver* created) {
  return c::create(created, [&] {
    return arevi::Solver(c::given(contact, "contact").object.problem(law_of(law)));
  });
}

PetscErrorCode AreviContactSolve(AreviContact contact, AreviSolver solver, Vec r, Vec u, Vec v,
                                 AreviContactState states[]) {
  return guarded([&] {
    c::given(solver, "solver").result.reset();
    const arevi::ContactResult result =
        c::given(contact, "contact").object.solve(solver->object, r, u, v);
    solver->record(static_cast<const arevi::Result&>(result));
    if (!states) return;
    std::transform(result.states.begin(), result.states.end(), states,
                   [](arevi::ContactState state) { return static_cast<AreviContactState>(state); });
  });
}

PetscErrorCode AreviContactAssess(AreviContact contact, Vec r, Vec v, AreviFrictionLaw law,
                                  PetscReal tolerance, AreviAssessment* assessment) {
  return guarded([&] {
    c::given(assessment, "assessment") =
        c::for_c(c::given(contact, "contact").object.assess(r, v, law_of(law), tolerance));
  });
}

PetscErrorCode AreviContactSplit(AreviContact contact, Vec z, Vec r, Vec v) {
  return guarded([&] { c::given(contact, "contact").object.split(z, r, v); });
}

PetscErrorCode AreviContactDestroy(AreviContact* contact) { return c::destroy(contact); }
