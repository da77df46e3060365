#pragma once

#include <array>
#include <memory>
#include <vector>

#include "arevi/contact.hpp"
#include "contact/form.hpp"
#include "petsc/sparse_rows.hpp"

namespace arevi {

/// Gauss and Seidel's relaxation, contact by contact: the normal reaction closes the gap, and then
/// the tangential one opposes the slip within its disc. The bodies follow at once. Other ranks'
/// contacts are seen as they were before the sweep.
class ContactSweeps {
 public:
  /// Null unless the form is affine, shows its entries, and has no M or a positive diagonal one.
  static std::unique_ptr<ContactSweeps> of(ContactForm& form, FrictionLaw law);

  ContactSweeps(ContactForm& form, FrictionLaw law, Mat matrix, std::vector<double> mobilities);

  /// Batches of sweeps on the physical z.
  void relax(Vec z, PetscInt batches) const;

 private:
  using Numbers = std::vector<double>;
  using Triple = std::array<double, 3>;  // The normal entry first. In 2-D the last is zero.

  /// A contact's velocity is its offset, plus each of its columns times that unknown.
  struct Column {
    PetscInt unknown;
    Triple entries;
  };
  struct Site {
    ContactPoint contact;    // A joint has the normal entry alone.
    std::size_t first, end;  // Its columns.
    Triple offset;
    Triple by_normal;                     // The velocity that its own unit normal reaction causes.
    double normal_step, tangential_step;  // The reaction that undoes a unit of velocity.
  };

  void add_site(const ContactPoint& contact);
  void balance_bodies(Numbers& z) const;
  void visit(const Site& site, Numbers& z) const;
  static Triple by_coulomb(const Site& site, const Triple& r, const Triple& u);
  static Triple by_convex_law(const Site& site, Triple r, const Triple& u);

  FrictionLaw law_;
  Handle<Mat> matrix_;
  SparseRows rows_;
  PetscInt freedoms_;
  bool has_bodies_;
  int batch_;
  Numbers mobilities_;  // 1/Mᵢᵢ, and zero for a reaction.
  Numbers weights_;     // Of a change in a reaction, and zero for the rest.
  Numbers offsets_;
  std::vector<Column> columns_;
  std::vector<Site> sites_;
};

}  // namespace arevi
