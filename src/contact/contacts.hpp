// The vector of unknowns z comes in two forms with one layout. In the physical form it holds the
// reactions r, which is what ContactForm, ContactSweeps and ContactLaws take. In the stretched form
// each r is replaced by the x of friction.hpp, which is what the solver works on.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <string>
#include <utility>

#include "arevi/contact.hpp"
#include "petsc/vector.hpp"

namespace arevi {

/// One contact's entries in this rank's part of the unknowns.
struct ContactPoint {
  PetscInt normal, end;  ///< The tangential entries lie between these.
  PetscInt spare;        ///< Always zero. Its row and column are its cone's border: see Curvature.
  double mu;
  FrictionLaw law;

  /// Less friction than this is lost in the rounding of the normal reaction.
  bool is_smooth() const { return mu < 1e-15; }
  /// With more than this, a normal reaction at the rounding error of the tangential one holds it.
  bool is_unlimited() const { return mu > 1e15; }
  /// Under the convex law, such a contact keeps u_T = 0 even while it is open.
  bool is_guided() const { return law == FrictionLaw::convex && is_unlimited(); }
  bool has_cone() const { return !is_smooth() && !is_guided(); }

  /// This contact with μ capped. With a large μ, rounding would lose u_N in u_N + μ‖u_T‖. Coulomb's
  /// law stays the same under the cap if r_N + bend·‖r_T‖ stands for r_N.
  ContactPoint narrowed() const {
    constexpr double widest = 3;
    return {normal, end, spare, law == FrictionLaw::coulomb ? std::min(mu, widest) : mu, law};
  }
  double bend() const { return narrowed().mu < mu ? 1 / narrowed().mu - 1 / mu : 0; }

  /// The unknown is x = (stretch·(r_N + bend·‖r_T‖), r_T), which turns the friction cone into
  /// ‖x_T‖ ≤ x_N.
  double stretch() const { return has_cone() ? narrowed().mu : 1; }

  template <class Entries>
  double tangential_norm(const Entries& entries) const {
    const double first = entries[normal + 1];
    return end - normal == 2 ? std::abs(first) : std::hypot(first, entries[normal + 2]);
  }

  /// Onto the friction cone. Returns whether r was outside.
  bool project(std::array<double, 3>& r) const {
    if (is_unlimited()) return std::exchange(r[0], std::max(r[0], 0.0)) < 0;
    const double slope = is_smooth() ? 0 : mu, tail = std::hypot(r[1], r[2]);
    if (r[0] >= 0 && tail <= slope * r[0]) return false;
    const double head = std::max(r[0] + slope * tail, 0.0) / (1 + slope * slope);
    const double kept = head > 0 ? slope * head / tail : 0;
    r = {head, kept * r[1], kept * r[2]};
    return true;
  }
};

/// The layout of the unknowns z. Each rank has its part of v, then of r, then of the joints'
/// multipliers λ, then a spare variable for each of its contacts.
class Contacts {
 public:
  /// v and r are models of the layouts. v is null in local form.
  Contacts(Vec v, Vec r, Vec mu, PetscInt own_joints);

  /// Sets the law of each ContactPoint. Where μ is large, the stretched form depends on it.
  void follow(FrictionLaw law) { law_ = law; }

  MPI_Comm comm() const { return comm_of(mu_.get()); }
  Handle<Vec> new_unknowns() const { return vector_like(model_); }
  /// How many entries of v this rank has.
  PetscInt own_freedoms() const { return freedoms_; }
  PetscInt first_joint() const { return freedoms_ + dimension_ * local_size(mu_); }
  PetscInt first_spare() const { return first_joint() + joints_; }

  /// Throws on all ranks unless z is laid out as the unknowns, and each μ is 0 or more.
  void validate(Vec z) const;

  template <class Visit>
  void for_each(const Visit& visit) const {
    const ReadView mu(mu_);
    const PetscInt spares = first_spare();
    for (PetscInt k = 0, normal = freedoms_; k < mu.size(); ++k, normal += dimension_)
      visit(ContactPoint{normal, normal + dimension_, spares + k, mu[k], law_});
  }

  /// Copy the parts out of z, or into it, skipping null ones. An r that is longer than the
  /// reactions holds λ after them.
  void take(Vec z, Vec v, Vec r, Vec multipliers = nullptr) const;
  void put(Vec v, Vec r, Vec multipliers, Vec z) const;

  /// Collective. The number of the contact that has this unknown, if any does.
  std::optional<PetscInt> contact_at(PetscInt index) const;

  /// Turn z from the physical form into the stretched one, and back.
  void stretch(Vec z) const;
  void unstretch(Vec z) const;

 private:
  Handle<Vec> mu_;
  PetscInt dimension_, freedoms_, joints_;
  Handle<Vec> model_;
  FrictionLaw law_ = FrictionLaw::coulomb;
};

enum class Side { rows, columns };

/// Throws if the matrix is null.
Handle<Vec> zeros_like(Side side, Mat matrix, const char* name);

/// These throw on all ranks. A null vector passes.
void require_finite(Vec v, const char* name);
void require_finite(Mat matrix, const char* name);

/// Throws on all ranks unless `given` is laid out as `model`. The names say what they are.
void require_like(Vec model, const std::string& model_name, Vec given, const std::string& name);

}  // namespace arevi
