#include "arevi/contact.hpp"

#include <algorithm>
#include <utility>

#include "contact/friction.hpp"
#include "contact/solve.hpp"
#include "petsc/layout.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "solver/access.hpp"

namespace arevi {
namespace {

/// The solver's stretched unknowns, from r, v and the joints' multipliers. split() undoes this.
Handle<Vec> join(ContactForm& form, Vec r, Vec v) {
  const Contacts& contacts = form.contacts();
  Handle<Vec> z = contacts.new_unknowns();
  contacts.validate(z);
  contacts.put(v, r, form.multipliers(), z);
  contacts.stretch(z);
  return z;
}

std::shared_ptr<ContactForm> form_of(const std::optional<Operator>& body, Mat coupling, Vec f,
                                     Vec offset, Vec mu) {
  return std::make_shared<ContactForm>(
      ContactForm::Data{body, Handle<Mat>::share(coupling), Handle<Vec>::share(f),
                        Handle<Vec>::share(offset), Handle<Vec>::share(mu)});
}

/// Replaces the result's indices into z, which mean nothing to the user, by numbers of contacts.
void blame_contacts(const Contacts& contacts, Result& result) {
  for (Finding& finding : result.findings) finding.culprits.clear();
  result.message = summarise(result);
  std::vector<PetscInt>& culprits = result.culprits;
  culprits.clear();
  for (const Component& component : std::exchange(result.worst, {})) {
    const std::optional<PetscInt> k = contacts.contact_at(component.index);
    if (!k || std::count(culprits.begin(), culprits.end(), *k) > 0) continue;
    result.message += text(culprits.empty() ? "\nworst contacts (counted from 0): " : ", ", *k);
    culprits.push_back(*k);
  }
}

}  // namespace

Contact::Contact(std::shared_ptr<ContactForm> form) : form_(std::move(form)) {}

Contact Contact::local(Mat W, Vec q, Vec mu) {
  return Contact(form_of(std::nullopt, W, nullptr, q, mu));
}

Contact Contact::global(Mat M, Mat H, Vec f, Vec w, Vec mu) {
  if (!f) throw Error("Contact: f is null", PETSC_ERR_ARG_NULL);
  return Contact(form_of(linear_body(M, H), H, f, w, mu));
}

Contact Contact::global(const Operator& body, Mat H, Vec w, Vec mu) {
  return Contact(form_of(body, H, nullptr, w, mu));
}

Contact Contact::with_joints(Mat G, Vec b, Vec multipliers, Mat R) const {
  return Contact(form_->with_joints(G, b, multipliers, R));
}

Problem Contact::problem(FrictionLaw law) const {
  return Problem(Access::operator_of(friction_mapping(form_, law)),
                 Access::set_of(friction_cones(form_, law)));
}

ContactResult Contact::solve(Solver& solver, Vec r, Vec u, Vec v) const {
  // The law was chosen in problem(), so only the solver's set knows it.
  form_->contacts().follow(law_of(Access::definition(Access::problem(solver).set())));
  return solve_contact(*this, r, u, v,
                       [&](Vec z, const Parts& parts) { return Access::solve(solver, z, &parts); });
}

ContactResult solve_contact(const Contact& contact, Vec r, Vec u, Vec v,
                            const std::function<Result(Vec z, const Parts& parts)>& solve) {
  const double began = MPI_Wtime();
  ContactForm& form = Access::form(contact);
  form.require_parts(r, u, v);
  for (const auto& [part, name] :
       {std::pair(r, "r"), std::pair(v, "v"), std::pair(form.multipliers(), "multiplier")}) {
    if (const auto i = part ? first_non_finite(part) : std::nullopt)
      throw Error(text("Contact: the start's ", name, " is not finite at index ", *i));
  }
  const Contacts& contacts = form.contacts();
  const Handle<Vec> z = join(form, r, v), value = contacts.new_unknowns();
  Parts parts{{{"r", r}},
              [&](Vec from) { contact.split(from, r, v); },
              [&](Vec to) { check(VecCopy(join(form, r, v), to)); }};
  if (v) parts.vectors.push_back({"v", v});
  if (form.multipliers()) parts.vectors.push_back({"multipliers_0", form.multipliers()});

  ContactResult result;
  try {
    static_cast<Result&>(result) = solve(z, parts);
  } catch (...) {
    contact.split(z, r, v);
    throw;
  }
  contact.split(z, r, v);
  contacts.unstretch(z);  // The physical point gives u and the states.
  form.evaluate(z, value);
  contacts.take(value, nullptr, u);
  blame_contacts(contacts, result);
  result.states = states_of(form, z, value);
  result.seconds = maximum(contacts.comm(), MPI_Wtime() - began);
  return result;
}

Assessment Contact::assess(Vec r, Vec v, FrictionLaw law, PetscReal tolerance) const {
  form_->require_parts(r, nullptr, v);
  Contacts& contacts = form_->contacts();
  contacts.follow(law);
  Assessment found = arevi::assess(problem(law), join(*form_, r, v), tolerance);
  if (found.worst >= 0) found.worst = contacts.contact_at(found.worst).value_or(-1);
  return found;
}

void Contact::split(Vec z, Vec r, Vec v) const {
  const Contacts& contacts = form_->contacts();
  form_->require_parts(r, nullptr, v);
  contacts.validate(z);
  const Handle<Vec> point = copy_of(z);
  contacts.unstretch(point);
  contacts.take(point, v, r, form_->multipliers());
}

}  // namespace arevi
