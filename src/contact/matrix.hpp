#pragma once

#include <petscmat.h>

#include <optional>
#include <vector>

#include "contact/contacts.hpp"
#include "petsc/sparse_rows.hpp"

namespace arevi {

/// W, or [0, −H; Hᵀ, 0], laid out as the unknowns and with a one for each spare variable.
/// `coupling` is W or H. All rows of a contact store the same columns, its own
/// and its spare's among them, so that neither the law nor a Newton step changes the pattern.
Handle<Mat> contact_matrix(const Contacts& contacts, Mat coupling, bool has_body);

/// The diagonal of such a matrix and its body M, with that of Hᵀ·diag(M)⁻¹·H in the contacts' rows:
/// how much a reaction changes its own velocity. It has the ghosts' entries too. Nothing, if M's
/// diagonal is not positive, or a normal reaction or a joint moves nothing.
std::optional<std::vector<double>> compliances_of(const Contacts& contacts, const SparseRows& rows);

}  // namespace arevi
