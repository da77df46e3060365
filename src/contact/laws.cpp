#include "contact/laws.hpp"

#include <algorithm>

namespace arevi {

void ContactLaws::project(Vec z) {
  const WriteView entries(z);
  contacts_.for_each([&](const ContactPoint& contact) {
    std::array<double, 3> r{};
    std::copy(&entries[contact.normal], entries.begin() + contact.end, r.begin());
    contact.project(r);
    std::copy_n(r.begin(), contact.end - contact.normal, &entries[contact.normal]);
  });
}

// With the t of ConvexSet::imbalance, the errors are min(u_N, r_N/t) in the normal row, and
// (r_T − P(r_T − t·u_T))/t in the others, where P projects on the disc of radius μ·r_N.
void ContactLaws::imbalance(Vec z, Vec value, Vec margins, Vec allowances) {
  const ReadView r(z), margin(margins), allowed(allowances);
  const WriteView u(value);
  contacts_.for_each([&](const ContactPoint& contact) {
    const PetscInt n = contact.normal;
    const double friction = contact.tangential_norm(r), force = std::hypot(r[n], friction);
    const double mu = contact.narrowed().mu, pressure = r[n] + contact.bend() * friction;
    const double step =
        step_for(force, *std::max_element(&margin[n], margin.begin() + contact.end), allowed[n]);

    std::array<double, 3> pushed{};  // r_T − t·u_T
    for (PetscInt i = n + 1; i < contact.end; ++i) pushed[i - n] = r[i] - step * u[i];
    const double length = std::hypot(pushed[1], pushed[2]);
    const bool may_lift =
        contact.law == FrictionLaw::convex && !contact.is_guided() && length > mu * pressure;
    const double gap = u[n] - (may_lift ? mu * contact.tangential_norm(u) : 0);
    // The disc's radius, which is zero for a contact that counts as open.
    const double limit = contact.is_guided()     ? HUGE_VAL
                         : pressure > step * gap ? mu * std::max(pressure, 0.0)
                                                 : 0;

    // The lift has μ times the error of u_T, but that is no excuse for penetration.
    const double error = std::min(gap, pressure / step) / (may_lift ? 1 + mu : 1);
    u[n] = u[n] < -std::abs(error) ? u[n] : error;
    const bool slides = length > limit * (1 + boundary_rounding);
    for (PetscInt i = n + 1; i < contact.end && slides; ++i)
      u[i] = (r[i] - pushed[i - n] * (limit / length)) / step;
  });
}

void ContactLaws::share_largest(Vec v) const {
  const WriteView entries(v);
  contacts_.for_each([&](const ContactPoint& contact) {
    double *const first = &entries[contact.normal], *const end = entries.begin() + contact.end;
    std::fill(first, end, *std::max_element(first, end));
  });
}

}  // namespace arevi
