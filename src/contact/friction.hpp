// Friction as a variational inequality over second-order cones, after De Saxcé. The laws of
// Signorini and Coulomb hold just when
//
//     x = (μ·r_N, r_T)   and   y = (u_N/μ + ‖u_T‖, u_T)
//
// lie in the cone and are orthogonal. The convex law leaves out ‖u_T‖. Where μ = 0, x is r, with
// the bounds r_N ≥ 0 and r_T = 0. Where it is large, ContactPoint narrows the cone.
#pragma once

#include "arevi/contact.hpp"
#include "contact/form.hpp"
#include "operators/mapping.hpp"
#include "sets/convex_set.hpp"

namespace arevi {

/// The solver's F: the stretched z = (v, x) ↦ (the body's imbalance, y). The joints and the spare
/// variables are as in ContactForm.
std::shared_ptr<Mapping> friction_mapping(std::shared_ptr<ContactForm> form, FrictionLaw law);

/// The solver's set, of (v, x). Its natural residual is a velocity, as Contact::problem says.
std::shared_ptr<SetDefinition> friction_cones(std::shared_ptr<ContactForm> form, FrictionLaw law);

/// The law for which friction_cones made this set. For any other, Coulomb's.
FrictionLaw law_of(const SetDefinition& set);

/// The states of this rank's contacts at the physical z, where the form has this value.
std::vector<ContactState> states_of(ContactForm& form, Vec z, Vec value);

}  // namespace arevi
