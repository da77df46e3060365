#include "contact/contacts.hpp"

#include <algorithm>

#include "petsc/layout.hpp"
#include "petsc/placement.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"

namespace arevi {
namespace {

void require_same_ranks(Vec model, Vec given, const std::string& name) {
  if (!given) throw Error("Contact: " + name + " is null", PETSC_ERR_ARG_NULL);
  int relation = MPI_UNEQUAL;
  check_mpi(MPI_Comm_compare(comm_of(model), comm_of(given), &relation));
  if (relation != MPI_IDENT && relation != MPI_CONGRUENT)
    throw Error("Contact: " + name + " lives on another communicator", PETSC_ERR_ARG_NOTSAMECOMM);
}

PetscInt dimension_of(Vec r, Vec mu) {
  require_same_ranks(r, mu, "mu");
  const PetscInt contacts = global_size(mu), entries = global_size(r);
  const PetscInt dimension = entries == 2 * contacts ? 2 : 3;
  if (entries != dimension * contacts) {
    throw Error(text("Contact: mu has ", contacts, " entries, so there must be ", 2 * contacts,
                     " or ", 3 * contacts, " reactions, not ", entries),
                PETSC_ERR_ARG_SIZ);
  }
  if (on_any_rank(comm_of(r), local_size(r) != dimension * local_size(mu))) {
    throw Error(text("Contact: each rank must have the ", dimension,
                     " reactions of each of its entries of mu, and no others"),
                PETSC_ERR_ARG_SIZ);
  }
  return dimension;
}

}  // namespace

Contacts::Contacts(Vec v, Vec r, Vec mu)
    : mu_(Handle<Vec>::share(mu)),
      dimension_(dimension_of(r, mu)),
      freedoms_(v ? local_size(v) : 0),
      model_(vector_of_size(comm_of(r), freedoms_ + local_size(r) + local_size(mu))) {}

void Contacts::validate(Vec z) const {
  require_like(model_, "unknowns", z, "the solver's x");
  std::optional<PetscInt> first;
  const ReadView mu(mu_);
  for (PetscInt k = 0; k < mu.size() && !first; ++k)
    if (!(mu[k] >= 0 && std::isfinite(mu[k]))) first = k;
  if (const auto k = lowest_index(mu_, first))
    throw Error(text("Contact: mu must be finite, and 0 or more, but is not at index ", *k));
}

void Contacts::take(Vec z, Vec v, Vec r) const {
  const ReadView whole(z);
  if (v) std::copy_n(whole.begin(), freedoms_, WriteView(v).begin());
  if (r) std::copy_n(whole.begin() + freedoms_, local_size(r), WriteView(r).begin());
}

void Contacts::put(Vec v, Vec r, Vec z) const {
  const WriteView whole(z);
  if (v) std::copy_n(ReadView(v).begin(), freedoms_, whole.begin());
  if (r) std::copy_n(ReadView(r).begin(), local_size(r), whole.begin() + freedoms_);
}

std::optional<PetscInt> Contacts::contact_at(PetscInt index) const {
  const PetscInt i = index - first_index(model_) - freedoms_;
  const bool is_ours = i >= 0 && i < dimension_ * local_size(mu_);
  return lowest_index(mu_, is_ours ? std::optional(i / dimension_) : std::nullopt);
}

void Contacts::stretch(Vec z) const {
  const WriteView entries(z);
  for_each([&](const ContactPoint& contact) { entries[contact.normal] *= contact.stretch(); });
}

void Contacts::unstretch(Vec z) const {
  const WriteView entries(z);
  for_each([&](const ContactPoint& contact) { entries[contact.normal] /= contact.stretch(); });
}

void require_like(Vec model, const std::string& model_name, Vec given, const std::string& name) {
  require_same_ranks(model, given, name);
  if (global_size(given) != global_size(model)) {
    throw Error(text("Contact: ", name, " has ", global_size(given), " entries, but there are ",
                     global_size(model), " ", model_name),
                PETSC_ERR_ARG_SIZ);
  }
  if (on_any_rank(comm_of(model), local_size(given) != local_size(model))) {
    throw Error(
        text("Contact: ", name, " and the ", model_name, " are spread over the ranks differently"),
        PETSC_ERR_ARG_SIZ);
  }
}

}  // namespace arevi
