#include <algorithm>
#include <array>
#include <utility>

#include "contact/friction.hpp"
#include "contact/laws.hpp"
#include "petsc/layout.hpp"
#include "petsc/reduction.hpp"
#include "sets/cones.hpp"

namespace arevi {
namespace {

/// A cone for each contact, numbered by its spare variable, or bounds if it has no cone.
StandardForm standard_form_of(const Contacts& contacts, Vec z) {
  StandardForm form(z);
  form.cones = global_size(z);
  form.has_spares = true;
  const PetscInt first = first_index(z);
  const WriteView lower(form.lower), upper(form.upper), cone(form.cone), is_first(form.is_first);
  contacts.for_each([&](const ContactPoint& contact) {
    if (contact.is_guided()) {
      lower[contact.normal] = 0;
    } else if (contact.is_smooth()) {
      std::fill(&lower[contact.normal], &lower[contact.end], 0);
      std::fill(&upper[contact.normal + 1], &upper[contact.end], 0);
    } else {
      std::fill(&cone[contact.normal], &cone[contact.end], first + contact.spare);
      is_first[contact.normal] = 1;
    }
  });
  return form;
}

/// ‖ρr − P(ρr − û)‖² for one contact, from its x and y.
long double squared_error(const ContactPoint& contact, const ReadView& x, const ReadView& y,
                          double rho) {
  const PetscInt size = contact.end - contact.normal;
  std::array<double, 3> r{}, u{};
  std::copy_n(&x[contact.normal], size, r.begin());
  std::copy_n(&y[contact.normal], size, u.begin());
  for (double& entry : r) entry *= rho;
  r[0] /= contact.stretch();
  u[0] *= contact.stretch();
  std::array<double, 3> nearest{r[0] - u[0], r[1] - u[1], r[2] - u[2]};
  // Inside the cone the error is û itself, which r − (r − û) would lose against a large r.
  if (contact.project(nearest)) u = {r[0] - nearest[0], r[1] - nearest[1], r[2] - nearest[2]};
  long double squares = 0;
  for (const long double entry : u) squares += entry * entry;
  return squares;
}

/// The unknowns have their spare variables already, so these cones need no lifting.
class FrictionCones final : public Cones {
 public:
  FrictionCones(ContactForm& form, Vec z)
      : Cones(standard_form_of(form.contacts(), z)),
        form_(form),
        mechanics_(form),
        laws_(form.contacts()) {}

  // The test of an answer judges the physical problem, since u_N/μ + ‖u_T‖ loses u_N if μ is large.
  std::optional<Original> original(Vec x) override {
    Handle<Vec> z = copy_of(x);
    form_.contacts().unstretch(z);
    return Original{mechanics_, laws_, std::move(z)};
  }

  double natural_residual(Vec x, Vec f) override {
    if (first_non_finite(f)) return HUGE_VAL;
    const std::vector<double>& units = form_.units(x);
    const ReadView point(x), value(f);
    long double squares = 0;
    for (PetscInt i = 0; i < form_.contacts().own_freedoms(); ++i) {
      const long double velocity = value[i] / units[i];
      squares += velocity * velocity;
    }
    for (PetscInt i = form_.contacts().first_joint(); i < form_.contacts().first_spare(); ++i)
      squares += static_cast<long double>(value[i]) * value[i];
    form_.contacts().for_each([&](const ContactPoint& contact) {
      squares += squared_error(contact.narrowed(), point, value, units[contact.normal]);
    });
    check_mpi(MPI_Allreduce(MPI_IN_PLACE, &squares, 1, MPI_LONG_DOUBLE, MPI_SUM, comm_of(x)));
    return std::isnan(squares) ? HUGE_VAL : static_cast<double>(std::sqrt(squares));
  }

  // Without one, solve_over takes this set as it is.
  std::optional<StandardForm> standard_form() const override { return std::nullopt; }
  std::string description() const override { return "friction cones"; }

 private:
  ContactForm& form_;
  Mechanics mechanics_;
  ContactLaws laws_;
};

class FrictionConesDefinition final : public SetDefinition {
 public:
  FrictionConesDefinition(std::shared_ptr<ContactForm> form, FrictionLaw law)
      : form_(std::move(form)), law_(law) {}

  std::unique_ptr<ConvexSet> lay_out(Vec z) const override {
    form_->contacts().validate(z);
    form_->contacts().follow(law_);
    return std::make_unique<FrictionCones>(*form_, z);
  }

  FrictionLaw law() const { return law_; }

 private:
  std::shared_ptr<ContactForm> form_;
  FrictionLaw law_;
};

}  // namespace

std::shared_ptr<SetDefinition> friction_cones(std::shared_ptr<ContactForm> form, FrictionLaw law) {
  return std::make_shared<FrictionConesDefinition>(std::move(form), law);
}

FrictionLaw law_of(const SetDefinition& set) {
  const auto* const cones = dynamic_cast<const FrictionConesDefinition*>(&set);
  return cones ? cones->law() : FrictionLaw::coulomb;
}

std::vector<ContactState> states_of(ContactForm& form, Vec z, Vec value) {
  constexpr double negligible = 1e-6;
  const std::vector<double> w =
      first_non_finite(value) ? std::vector<double>(local_size(z), 1) : form.units(z);
  const ReadView r(z), u(value);  // The weights turn forces into velocities, to compare with u.
  std::vector<ContactState> states;
  form.contacts().for_each([&](const ContactPoint& contact) {
    const double weight = w[contact.normal], friction = weight * contact.tangential_norm(r);
    const double pressure = weight * r[contact.normal] + contact.bend() * friction;
    // A contact slides if its slip exceeds the friction that it has left.
    const double reserve = contact.narrowed().mu * pressure - friction;
    if (pressure <= negligible * std::max(u[contact.normal], 0.0))
      states.push_back(ContactState::open);
    else if (contact.tangential_norm(u) > std::max(reserve, negligible * pressure))
      states.push_back(ContactState::sliding);
    else
      states.push_back(ContactState::sticking);
  });
  return states;
}

}  // namespace arevi
