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

Contacts::Contacts(Vec v, Vec r, Vec mu, PetscInt own_joints)
    : mu_(Handle<Vec>::share(mu)),
      dimension_(dimension_of(r, mu)),
      freedoms_(v ? local_size(v) : 0),
      joints_(own_joints),
      model_(vector_of_size(v ? v : r, first_spare() + local_size(mu))) {}

void Contacts::validate(Vec z) const {
  require_like(model_, "unknowns", z, "the solver's x");
  std::optional<PetscInt> first;
  const ReadView mu(mu_);
  for (PetscInt k = 0; k < mu.size() && !first; ++k)
    if (!(mu[k] >= 0)) first = k;
  if (const auto k = lowest_index(mu_, first))
    throw Error(text("Contact: mu must be 0 or more, but is not at index ", *k));
}

void Contacts::take(Vec z, Vec v, Vec r, Vec multipliers) const {
  const ReadView whole(z);
  if (v) std::copy_n(whole.begin(), freedoms_, WriteView(v).begin());
  if (r) std::copy_n(whole.begin() + freedoms_, local_size(r), WriteView(r).begin());
  if (multipliers)
    std::copy_n(whole.begin() + first_joint(), joints_, WriteView(multipliers).begin());
}

void Contacts::put(Vec v, Vec r, Vec multipliers, Vec z) const {
  const WriteView whole(z);
  if (v) std::copy_n(ReadView(v).begin(), freedoms_, whole.begin());
  if (r) std::copy_n(ReadView(r).begin(), local_size(r), whole.begin() + freedoms_);
  if (multipliers)
    std::copy_n(ReadView(multipliers).begin(), joints_, whole.begin() + first_joint());
}

std::optional<PetscInt> Contacts::contact_at(PetscInt index) const {
  const PetscInt i = index - first_index(model_) - freedoms_;
  const bool is_ours = i >= 0 && i < dimension_ * local_size(mu_);
  return lowest_index(mu_, is_ours ? std::optional(i / dimension_) : std::nullopt);
}

void Contacts::stretch(Vec z) const {
  const WriteView entries(z);
  for_each([&](const ContactPoint& contact) {
    double& normal = entries[contact.normal];
    if (contact.bend() > 0) normal += contact.bend() * contact.tangential_norm(entries);
    normal *= contact.stretch();
  });
}

void Contacts::unstretch(Vec z) const {
  const WriteView entries(z);
  for_each([&](const ContactPoint& contact) {
    double& normal = entries[contact.normal];
    if (contact.bend() == 0) {
      normal /= contact.stretch();
    } else {  // In this form, rounding cannot take r out of its cone.
      const double tail = contact.tangential_norm(entries);
      normal = std::max(normal - tail, 0.0) / contact.stretch() + tail / contact.mu;
    }
  });
}

Handle<Vec> zeros_like(Side side, Mat matrix, const char* name) {
  if (!matrix) throw Error(text("Contact: ", name, " is null"), PETSC_ERR_ARG_NULL);
  Handle<Vec> zeros;
  check(side == Side::rows ? MatCreateVecs(matrix, nullptr, zeros.out())
                           : MatCreateVecs(matrix, zeros.out(), nullptr));
  check(VecSet(zeros, 0));
  return zeros;
}

void require_finite(Vec v, const char* name) {
  if (const auto i = v ? first_non_finite(v) : std::nullopt)
    throw Error(text("Contact: ", name, " is not finite at index ", *i));
}

void require_finite(Mat matrix, const char* name) {
  PetscBool assembled = PETSC_FALSE;
  check(MatAssembled(matrix, &assembled));
  if (!assembled)
    throw Error(text("Contact: ", name, " is not assembled"), PETSC_ERR_ARG_WRONGSTATE);
  // A NaN or an infinity, times zero, is a NaN.
  const Handle<Vec> product = zeros_like(Side::rows, matrix, name);
  check(MatMult(matrix, zeros_like(Side::columns, matrix, name), product));
  if (const auto i = first_non_finite(product))
    throw Error(text("Contact: ", name, " is not finite in the row of index ", *i));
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
