// The calls of arevi.h and hosts.hpp that give a SNES or a Tao more than bounds.
#include "arevi/hosts.hpp"

#include <optional>

#include "bindings/c/objects.hpp"
#include "bindings/compat.hpp"
#include "bindings/imposed.hpp"
#include "bindings/snes/other_types.hpp"

namespace arevi {
namespace {

template <class Host>
Imposed& imposed_on(Host host) {
  return Imposed::on(&c::given(as_object(host), "the solver"));
}

/// For a SNES that is about to get a set or contacts.
Imposed& prepare(SNES snes) {
  Imposed& imposed = imposed_on(snes);
  check(AreviRegisterAll());
  if (!as_object(snes)->type_name) check(SNESSetType(snes, SNESARE));
  if (!has_type(snes, SNESARE)) guard_against_other_types(snes);
  guard_against_other_schemes(snes);
  return imposed;
}

template <class Host>
PetscErrorCode set_set(Host host, AreviSet set) {
  return guarded([&] { set ? impose(host, set->object) : imposed_on(host).set.reset(); });
}

}  // namespace

void impose(SNES snes, const Set& set) { prepare(snes).set = set; }

void impose(Tao tao, const Set& set) {
  Imposed& imposed = imposed_on(tao);
  check(AreviRegisterAll());
  if (!as_object(tao)->type_name) check(TaoSetType(tao, TAOARE));
  if (!has_type(tao, TAOARE)) {
    throw Error(text("-tao_type ", as_object(tao)->type_name,
                     " would ignore a set: give the Tao the type are first"),
                PETSC_ERR_SUP);
  }
  imposed.set = set;
}

}  // namespace arevi

using arevi::guarded;
using arevi::Handle;

PetscErrorCode AreviSNESSetSet(SNES snes, AreviSet set) { return arevi::set_set(snes, set); }

PetscErrorCode AreviTaoSetSet(Tao tao, AreviSet set) { return arevi::set_set(tao, set); }

PetscErrorCode AreviSNESSetContacts(SNES snes, Mat H, Vec w, Vec mu, AreviFrictionLaw law, Vec r,
                                    Vec u) {
  return guarded([&] {
    if (!H) return arevi::imposed_on(snes).contacts.reset();
    arevi::c::given(arevi::as_object(mu), "mu");
    arevi::c::given(arevi::as_object(r), "r");
    const arevi::FrictionLaw known_law = arevi::c::law_of(law);
    std::optional<arevi::HostContacts>& contacts = arevi::prepare(snes).contacts;
    if (!contacts) contacts.emplace();
    contacts->H = Handle<Mat>::share(H);
    contacts->w = Handle<Vec>::share(w);
    contacts->mu = Handle<Vec>::share(mu);
    contacts->r = Handle<Vec>::share(r);
    contacts->u = Handle<Vec>::share(u);
    contacts->law = known_law;
    contacts->states.reset();
  });
}

PetscErrorCode AreviSNESSetJoints(SNES snes, Mat G, Vec b, Vec multipliers) {
  return guarded([&] {
    std::optional<arevi::HostContacts>& contacts = arevi::imposed_on(snes).contacts;
    if (!contacts)
      throw arevi::Error("joints go with contacts: give those first, or else give a set",
                         PETSC_ERR_ORDER);
    contacts->G = Handle<Mat>::share(G);
    contacts->b = Handle<Vec>::share(b);
    contacts->multipliers = Handle<Vec>::share(multipliers);
  });
}

PetscErrorCode AreviSNESGetContactStates(SNES snes, AreviContactState states[]) {
  return guarded([&] {
    const auto& contacts = arevi::imposed_on(snes).contacts;
    if (!contacts || !contacts->states)
      throw arevi::Error("the SNES has not solved with these contacts", PETSC_ERR_ORDER);
    arevi::c::copy_states(*contacts->states, states);
  });
}
