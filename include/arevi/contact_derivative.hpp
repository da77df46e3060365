#pragma once

#include <petscvec.h>

#include <memory>

#include "arevi/contact.hpp"
#include "arevi/export.h"
#include "arevi/result.hpp"

namespace arevi {

/// How a solution of contact moves with its data, while each contact stays open, sticking or
/// sliding: docs/contact.md. It outlives later solves, and changes to the data.
class AREVI_EXPORT ContactDerivative {
 public:
  /// Changes of the data, or gradients by them. What is left out is zero, or is not wanted.
  struct Data {
    Vec f = nullptr;  ///< The load on the body, so that body(v) = Hr + f.
    Vec w = nullptr;  ///< In local form, q.
    Vec mu = nullptr;
    Vec b = nullptr;  ///< Of the joints.
  };

  /// Likewise, rates of the answer or weights on it.
  struct Answer {
    Vec r = nullptr, u = nullptr, v = nullptr;
    Vec multipliers = nullptr;  ///< Of the joints.
  };

  /// At r, v and the joints' multipliers. Throws an Error unless they solve the problem.
  ContactDerivative(const Contact& contact, Vec r, Vec v = nullptr,
                    FrictionLaw law = FrictionLaw::coulomb);
  ContactDerivative(ContactDerivative&&) noexcept;
  ContactDerivative& operator=(ContactDerivative&&) noexcept;
  ContactDerivative(const ContactDerivative&) = delete;
  ContactDerivative& operator=(const ContactDerivative&) = delete;
  ~ContactDerivative();

  /// Throws an Error if the states cannot last, as when one of a rigid table's four legs shortens.
  void tangent(const Data& change, const Answer& rates);

  /// The gradient of the weighted sum. Throws an Error if the solutions differ in that sum. Where
  /// a pressed contact neither slides nor has friction, the gradient by its μ is NaN.
  void adjoint(const Answer& weights, const Data& gradient);

  /// These write 1 into the entries of a tangent, or of a gradient, that are the only right ones,
  /// and 0 into those that may be one choice of many. At a kink, that is all of them.
  void mark_unique_tangent(const Answer& marks);
  void mark_unique_gradient(const Data& marks);

  /// How many contacts are on the border between two states.
  PetscInt kinks() const;

  /// False if other solutions with these states lie arbitrarily near, as with redundant contacts.
  bool is_isolated() const;

  /// The work so far.
  Counts counts() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace arevi
