#pragma once

#include <functional>

#include "arevi/contact.hpp"
#include "solver/checkpoints.hpp"

namespace arevi {

/// Contact::solve, with any solver of the stretched unknowns z of Contact::problem. `parts` lets it
/// save and resume checkpoints. Contacts::follow must have been given that problem's law.
ContactResult solve_contact(const Contact& contact, Vec r, Vec u, Vec v,
                            const std::function<Result(Vec z, const Parts& parts)>& solve);

}  // namespace arevi
