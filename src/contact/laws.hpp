// A contact problem in the user's own z = (v, r), for the test of an answer.
#pragma once

#include "contact/form.hpp"
#include "operators/mapping.hpp"
#include "sets/convex_set.hpp"

namespace arevi {

/// (v, r) ↦ (the body's imbalance, u).
class Mechanics final : public Mapping {
 public:
  explicit Mechanics(ContactForm& form) : form_(form) {}

  MPI_Comm comm() const override { return form_.contacts().comm(); }
  void evaluate(Vec z, Vec value) override { form_.evaluate(z, value); }
  Linearisation linearise(Vec z) override {
    Mat jacobian = form_.linearise(z);
    return {jacobian, jacobian};
  }
  bool is_affine() const override { return form_.is_affine(); }

 private:
  ContactForm& form_;
};

/// The friction cones of r. The imbalance of u is that of Signorini's law in the normal row, and of
/// the law of friction in the others, as Alart and Curnier write them.
class ContactLaws final : public ConvexSet {
 public:
  explicit ContactLaws(const Contacts& contacts) : contacts_(contacts) {}

  void project(Vec z) override;
  void imbalance(Vec z, Vec value, Vec margins, Vec allowances) override;
  void share_largest(Vec v) const override;
  std::string description() const override { return "friction cones"; }

 private:
  const Contacts& contacts_;
};

}  // namespace arevi
