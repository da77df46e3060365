// The laws of contact, linearised on the states of a solution z = (v, r, λ, spares).
//
// An open contact has δr = 0, and a sticking one δu = 0. A sliding one has u_T = −s·t and
// r_T = μ·r_N·t, for a unit vector t. Its spare unknown stands for δs, and with κ = s/‖r_T‖,
//
//     δu_T + κ·(I − ttᵀ)·δr_T + t·δs = 0      and      μ·δr_N − tᵀδr_T + r_N·δμ = 0.
//
// Its δu_N is 0, or under the convex law μ·δs + s·δμ.
#pragma once

#include "contact/form.hpp"
#include "petsc/triplets.hpp"

namespace arevi {

struct LinearLaws {
  /// The form has this value at z, with these errors.
  LinearLaws(ContactForm& form, Vec z, Vec value, Vec errors);

  Handle<Vec> mask;  ///< 0 for each unknown that is held, and else 1.
  Triplets terms;    ///< What the laws add to the form's Jacobian.
  /// What a contact's δμ adds to each of its free rows, and how far it moves each held unknown.
  Handle<Vec> by_mu;
  PetscInt kinks = 0;  ///< Contacts that are within their errors of another state.
};

}  // namespace arevi
