#include "contact/linear_laws.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "contact/friction.hpp"
#include "petsc/layout.hpp"
#include "petsc/reduction.hpp"

namespace arevi {
namespace {

/// One contact of the solution. Its compliance turns its reactions into velocities.
class SolvedContact {
 public:
  SolvedContact(const ContactPoint& point, const ReadView& r, const ReadView& u, double compliance,
                double error)
      : point_(point),
        compliance_(compliance),
        error_(error),
        normal_force_(r[point.normal]),
        friction_(point.tangential_norm(r)),
        limit_(point.mu > 1 ? friction_ : point.mu * normal_force_),
        slip_(point.tangential_norm(u)),
        gap_(u[point.normal] - (lifts() ? point.mu * slip_ : 0)) {
    for (PetscInt k = 0, i = point.normal + 1; i < point.end; ++k, ++i)
      direction_.at(k) = compliance * r[i] - u[i];
    const double length = std::hypot(direction_[0], direction_[1]);
    for (double& entry : direction_) entry /= length;
  }

  bool is_pressed() const { return pressure() > error_; }

  bool is_at_kink(ContactState state) const {
    if (state == ContactState::open) return gap_ <= error_;
    const double reserve = point_.narrowed().mu * pressure() - compliance_ * friction_;
    return point_.has_cone() && slip_ <= error_ && reserve <= error_;
  }

  /// The spare's row and column get units in which its compliance is 1.
  void add_sliding(PetscInt first, Triplets& terms, const WriteView& by_mu) const {
    const PetscInt normal = first + point_.normal, spare = first + point_.spare;
    const PetscInt tangents = point_.end - point_.normal - 1;
    const auto& t = direction_;
    const auto curvature = [&](PetscInt k, PetscInt l) {
      return slip_ / limit_ * (k == l ? t.at(1 - k) * t.at(1 - k) : -t.at(k) * t.at(l));
    };
    double squares = 0;
    for (PetscInt k = 0; k < tangents; ++k)
      squares += t.at(k) * t.at(k) / (compliance_ + curvature(k, k));
    const double mu = point_.mu, root = std::sqrt(squares),
                 normal_root = 1 / std::sqrt(compliance_);
    const double row_unit = 1 / std::hypot(root, mu * normal_root);
    const double mu_in_row_unit = 1 / std::hypot(root / mu, normal_root);  // μ may be infinite.
    const double column_unit = lifts() ? row_unit : 1 / root;

    terms.add(spare, spare, -1);  // The form has a one there.
    terms.add(spare, normal, mu_in_row_unit);
    by_mu[point_.spare] = row_unit * normal_force_;
    for (PetscInt k = 0; k < tangents; ++k) {
      for (PetscInt l = 0; l < tangents; ++l)
        terms.add(normal + 1 + k, normal + 1 + l, curvature(k, l));
      terms.add(normal + 1 + k, spare, column_unit * t.at(k));
      terms.add(spare, normal + 1 + k, -row_unit * t.at(k));
    }
    if (!lifts()) return;
    terms.add(normal, spare, -mu_in_row_unit);
    by_mu[point_.normal] = -slip_;
  }

  /// Friction sets in against the slip. With no slip, its direction depends on the change.
  void add_smooth(const WriteView& by_mu) const {
    for (PetscInt k = 0, i = point_.normal + 1; i < point_.end; ++k, ++i)
      by_mu[i] = slip_ > error_ ? normal_force_ * direction_.at(k) : NAN;
    if (lifts()) by_mu[point_.normal] = -slip_;
  }

 private:
  bool lifts() const { return point_.law == FrictionLaw::convex && !point_.is_guided(); }
  double pressure() const { return compliance_ * (normal_force_ + point_.bend() * friction_); }

  ContactPoint point_;
  double compliance_, error_, normal_force_, friction_;
  double limit_;  // Of the two sides of ‖r_T‖ = μ·r_N, that with the more digits.
  double slip_, gap_;
  std::array<double, 2> direction_{};
};

}  // namespace

LinearLaws::LinearLaws(ContactForm& form, Vec z, Vec value, Vec errors)
    : mask(vector_like(z, 1)), by_mu(vector_like(z)) {
  const std::vector<ContactState> states = states_of(form, z, value);
  const std::vector<double>& compliances = form.units(z);
  const ReadView r(z), u(value), error(errors);
  const WriteView is_free(mask), rate(by_mu);
  auto next_state = states.begin();
  double own_kinks = 0;
  form.contacts().for_each([&, first = first_index(z)](const ContactPoint& point) {
    const SolvedContact contact(point, r, u, compliances[point.normal],
                                *std::max_element(&error[point.normal], error.begin() + point.end));
    const ContactState reported = *next_state++;
    const ContactState state = contact.is_pressed() ? reported : ContactState::open;
    const bool is_open = state == ContactState::open;
    const bool slides = state == ContactState::sliding && point.has_cone();
    const bool has_friction = point.is_guided() || (!is_open && point.has_cone());
    own_kinks += contact.is_at_kink(state) ? 1 : 0;
    is_free[point.normal] = is_open ? 0 : 1;
    std::fill(&is_free[point.normal + 1], is_free.begin() + point.end, has_friction ? 1 : 0);
    is_free[point.spare] = slides ? 1 : 0;
    if (slides) contact.add_sliding(first, terms, rate);
    if (!is_open && point.is_smooth()) contact.add_smooth(rate);
  });
  kinks = static_cast<PetscInt>(sum(comm_of(z), own_kinks));
}

}  // namespace arevi
