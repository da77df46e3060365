#pragma once

#include <optional>
#include <vector>

#include "arevi/operator.hpp"
#include "contact/contacts.hpp"

namespace arevi {

/// The mechanics without the law of contact: z = (v, r, spares) ↦ (the body's imbalance, u,
/// spares).
class ContactForm {
 public:
  /// u = Wr + q.
  ContactForm(Mat W, Vec q, Vec mu);

  /// body(v) = Hr + f and u = Hᵀv + w. A null f or w is zero.
  ContactForm(const Operator& body, Mat H, Vec f, Vec w, Vec mu);

  const Contacts& contacts() const { return contacts_; }
  bool is_affine() const;

  /// Throws on all ranks unless these fit. Only u may be null, and v must be in local form.
  void require_parts(Vec r, Vec u, Vec v) const;

  /// Checks the data, which may have changed since the last solve.
  void begin_solve(Vec z);

  void evaluate(Vec z, Vec value);

  /// The Jacobian, valid until the next call. It only multiplies, or else is `contact_matrix`,
  /// bordering the body if there is one.
  Mat linearise(Vec z);

  /// Those of the last Jacobian, if it has any: see matrix.hpp.
  const std::optional<std::vector<double>>& compliances() const { return compliances_; }

  /// For each own unknown, about how much it changes its own row of the value. They are taken at
  /// the first z of a solve, and turn forces into velocities.
  const std::vector<double>& units(Vec z);

 private:
  void couple(Vec offset, Vec z, Vec value);

  std::optional<Operator> body_;
  Handle<Mat> coupling_;    // W or H.
  Handle<Vec> f_, offset_;  // The offset is q or w.
  Handle<Vec> v_, r_, imbalance_, u_, linearised_at_;
  Contacts contacts_;
  Handle<Mat> jacobian_;
  std::optional<std::vector<double>> compliances_, units_;
};

/// v ↦ Mv, once M is known to fit H.
Operator linear_body(Mat M, Mat H);

}  // namespace arevi
