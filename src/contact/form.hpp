#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "arevi/operator.hpp"
#include "contact/contacts.hpp"
#include "contact/joints.hpp"

namespace arevi {

/// The mechanics without the law of contact: z = (v, r, λ, spares) ↦ (the body's imbalance, u, the
/// joints' errors, spares).
class ContactForm {
 public:
  /// body(v) = Hr + f and u = Hᵀv + w, where a null f or w is zero. Without a body, u = Wr + q.
  struct Data {
    std::optional<Operator> body;
    Handle<Mat> coupling;       ///< W or H.
    Handle<Vec> f, offset, mu;  ///< The offset is q or w.
    std::unique_ptr<Joints> joints{};
  };

  explicit ContactForm(Data data);

  /// See Contact::with_joints.
  std::shared_ptr<ContactForm> with_joints(Mat G, Vec b, Vec multipliers, Mat R) const;

  Contacts& contacts() { return contacts_; }
  /// Those of the joints, or null.
  Vec multipliers() const { return data_.joints ? data_.joints->multipliers() : nullptr; }
  bool is_affine() const;

  /// Throws on all ranks unless these fit. Only u may be null, and v must be in local form.
  void require_parts(Vec r, Vec u, Vec v) const;

  /// Checks the data, which may have changed since the last solve.
  void begin_solve(Vec z);

  void evaluate(Vec z, Vec value);

  /// The Jacobian, valid until the next call. In local form it is `contact_matrix`, and in global
  /// form a Bordered matrix of the body's and that. If the data show no entries, it is a shell.
  Mat linearise(Vec z);

  /// The last Jacobian, with the body's matrix for preconditioning if that has entries.
  Mat approximation() const { return approximation_ ? approximation_ : jacobian_; }

  /// compliances_of() that matrix, or nothing if it has none: see matrix.hpp.
  const std::optional<std::vector<double>>& compliances() const { return compliances_; }

  /// For each own unknown, about how much it changes its own row of the value: a mass for v, and a
  /// compliance for r. They are taken at the first z of a solve, and turn forces into velocities.
  const std::vector<double>& units(Vec z);

 private:
  void couple(Vec offset, Vec z, Vec value);

  Data data_;
  const std::optional<Operator>& body_;
  Handle<Vec> reactions_;  // A model of the user's r.
  // In these, the joints' columns or entries come after the contacts'.
  Handle<Mat> coupling_;
  Handle<Vec> offset_, v_, r_, imbalance_, u_, linearised_at_;
  Contacts contacts_;
  Handle<Mat> jacobian_, approximation_;
  std::optional<std::vector<double>> compliances_, units_;
};

/// v ↦ Mv, once M is known to fit H.
Operator linear_body(Mat M, Mat H);

}  // namespace arevi
