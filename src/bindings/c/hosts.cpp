// The calls of arevi.h and hosts.hpp that give a SNES or a Tao more than bounds.
#include "arevi/hosts.hpp"

#include <utility>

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
  return imposed;
}

template <class Host>
PetscErrorCode set_set(Host host, AreviSet set) {
  return guarded([&] { set ? impose(host, set->object) : imposed_on(host).set.reset(); });
}

template <class T>
Handle<T> needed(T object, const char* name) {
  return Handle<T>::share(reinterpret_cast<T>(&c::given(as_object(object), name)));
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
    arevi::HostContacts contacts{Handle<Mat>::share(H),   Handle<Vec>::share(w),
                                 arevi::needed(mu, "mu"), arevi::needed(r, "r"),
                                 Handle<Vec>::share(u),   arevi::c::law_of(law)};
    arevi::prepare(snes).contacts = std::move(contacts);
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
