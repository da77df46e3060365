#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <string>

#include "petsc/vector.hpp"

namespace arevi {

/// One contact's entries in this rank's part of the unknowns.
struct ContactPoint {
  PetscInt normal, end;  ///< The tangential entries lie between these.
  PetscInt spare;        ///< The border of its cone in a Newton step.
  double mu;

  /// Less friction than this is lost in the rounding of the normal reaction.
  bool is_smooth() const { return mu < 1e-15; }

  /// The unknown is x = (stretch·r_N, r_T), which turns the friction cone into ‖x_T‖ ≤ x_N.
  double stretch() const { return is_smooth() ? 1 : mu; }

  template <class Entries>
  double tangential_norm(const Entries& entries) const {
    const double first = entries[normal + 1];
    return end - normal == 2 ? std::abs(first) : std::hypot(first, entries[normal + 2]);
  }

  /// Onto the friction cone. Returns whether r was outside.
  bool project(std::array<double, 3>& r) const {
    const double slope = is_smooth() ? 0 : mu, tail = std::hypot(r[1], r[2]);
    if (r[0] >= 0 && tail <= slope * r[0]) return false;
    const double head = std::max(r[0] + slope * tail, 0.0) / (1 + slope * slope);
    const double kept = head > 0 ? slope * head / tail : 0;
    r = {head, kept * r[1], kept * r[2]};
    return true;
  }
};

/// The layout of the unknowns z. Each rank has its part of v, then of r, then a spare variable for
/// each of its contacts.
class Contacts {
 public:
  /// v and r are models of the layouts. v is null in local form.
  Contacts(Vec v, Vec r, Vec mu);

  MPI_Comm comm() const { return comm_of(mu_.get()); }
  Handle<Vec> new_unknowns() const { return vector_like(model_); }
  PetscInt own_freedoms() const { return freedoms_; }

  /// Throws on all ranks unless z is laid out as the unknowns, and each μ is 0 or more.
  void validate(Vec z) const;

  template <class Visit>
  void for_each(const Visit& visit) const {
    const ReadView mu(mu_);
    for (PetscInt k = 0, normal = freedoms_; k < mu.size(); ++k, normal += dimension_)
      visit(
          ContactPoint{normal, normal + dimension_, freedoms_ + dimension_ * mu.size() + k, mu[k]});
  }

  /// Copy the parts out of z, or into it. They pass over a null one.
  void take(Vec z, Vec v, Vec r) const;
  void put(Vec v, Vec r, Vec z) const;

  /// Collective. The number of the contact that has this unknown, if any does.
  std::optional<PetscInt> contact_at(PetscInt index) const;

  /// Multiplies or divides each normal entry by its stretch.
  void stretch(Vec z) const;
  void unstretch(Vec z) const;

 private:
  Handle<Vec> mu_;
  PetscInt dimension_, freedoms_;
  Handle<Vec> model_;
};

/// Throws on all ranks unless `given` is laid out as `model`. The names say what they are.
void require_like(Vec model, const std::string& model_name, Vec given, const std::string& name);

}  // namespace arevi
