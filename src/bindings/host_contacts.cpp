#include "bindings/host_contacts.hpp"

#include <utility>

#include "contact/form.hpp"
#include "contact/solve.hpp"
#include "operators/structure.hpp"
#include "petsc/vector.hpp"
#include "solver/access.hpp"
#include "solver/solve_over.hpp"

namespace arevi {
namespace {

/// Calls the body with duplicates of the host's x, which have its ghosts and its DM.
class OnHostsVectors final : public ForwardingMapping {
 public:
  OnHostsVectors(Mapping& body, Vec x)
      : ForwardingMapping(body), x_(vector_like(x)), f_(vector_like(x)), base_(vector_like(x)) {}

  void evaluate(Vec v, Vec forces) override {
    check(VecCopy(v, x_));
    ForwardingMapping::evaluate(x_, f_);
    check(VecCopy(f_, forces));
  }
  Linearisation linearise(Vec v) override {
    check(VecCopy(v, base_));
    return ForwardingMapping::linearise(base_);
  }

 private:
  Handle<Vec> x_, f_, base_;
};

/// Shows the host each iterate as one of the body.
class BodyView final : public ForwardingStopping {
 public:
  BodyView(Stopping& host, const Contact& contact, HostMapping& body, Vec x, Vec r)
      : ForwardingStopping(host),
        contact_(contact),
        body_(body),
        r_(r),
        x_(vector_like(x)),
        f_(vector_like(x)) {}

  Iterate present(const Iterate& whole) override {
    contact_.split(whole.x, r_, x_);
    check(VecCopy(body_.revisit(x_), f_));
    Iterate iterate = whole;
    iterate.x = x_;
    iterate.f = f_;
    return ForwardingStopping::present(iterate);
  }

 private:
  const Contact& contact_;
  HostMapping& body_;
  Vec r_;
  Handle<Vec> x_, f_;
};

}  // namespace

Result HostContacts::solve(HostMapping& body, Vec x, Engine& engine, Stopping& stopping) {
  Contact contact =
      Contact::global(Access::operator_of(std::make_shared<OnHostsVectors>(body, x)), H, w, mu);
  if (G) contact = contact.with_joints(G, b, multipliers);
  Access::form(contact).contacts().follow(law);
  const Problem problem = contact.problem(law);
  BodyView view(stopping, contact, body, x, r);
  ContactResult result = solve_contact(contact, r, u, x, [&](Vec z, const Parts& parts) {
    return solve_over(*Access::definition(problem.set()).lay_out(z),
                      Access::mapping(problem.function()), z, engine, view, &parts);
  });
  engine.active_set() = vector_like(x);
  states = std::move(result.states);
  return static_cast<const Result&>(result);
}

}  // namespace arevi
