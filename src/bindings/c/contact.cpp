// The calls of arevi.h for contact with friction.
#include "bindings/c/objects.hpp"

struct AreviContactData {
  arevi::Contact object;
};

using arevi::Contact;
using arevi::guarded;
namespace c = arevi::c;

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
