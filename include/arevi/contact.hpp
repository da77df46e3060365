#pragma once

#include <petscmat.h>

#include <memory>
#include <vector>

#include "arevi/assess.hpp"
#include "arevi/export.h"
#include "arevi/solver.hpp"

namespace arevi {

class ContactForm;

enum class FrictionLaw {
  coulomb,  ///< Signorini's and Coulomb's laws.
  convex,   ///< Their monotone relaxation, in which a sliding contact lifts off by μ‖u_T‖.
};

enum class ContactState { open, sticking, sliding };

/// After a failure, `culprits` are the contacts with the worst errors, and `worst` is empty.
struct ContactResult : Result {
  std::vector<ContactState> states;  ///< Of this rank's contacts.
};

/// Contacts with friction. Each has a coefficient μ ≥ 0, a reaction r with ‖r_T‖ ≤ μ·r_N, and a
/// relative velocity u. In r and u it has two or three entries in a row, the normal one first, on
/// the rank that has its μ. With an infinite μ, it never slips while it is pressed.
///
/// Copies are cheap, and share the vectors and matrices. Those are read at each solve, so they may
/// change in place between time steps.
class AREVI_EXPORT Contact {
 public:
  /// u = Wr + q.
  static Contact local(Mat W, Vec q, Vec mu);

  /// Mv = Hr + f and u = Hᵀv + w. M may be singular, and a null w is zero.
  static Contact global(Mat M, Mat H, Vec f, Vec w, Vec mu);

  /// body(v) = Hr and u = Hᵀv + w.
  static Contact global(const Operator& body, Mat H, Vec w, Vec mu);

  /// This contact with joints or other equations, whose multipliers λ add the forces Gλ to Hr, or
  /// in local form the velocities Gλ to u. The equations are Gᵀv + b = 0, or in local form
  /// Gᵀr + Rλ + b = 0. A null b or R is zero. A solve starts from `multipliers` and leaves its own
  /// there, and so does split().
  Contact with_joints(Mat G, Vec b, Vec multipliers = nullptr, Mat R = nullptr) const;

  /// The variational inequality. Its residual is a velocity: ρr − P(ρr − û) for each contact,
  /// where ρ is its compliance, P projects onto its cone and û = (u_N + μ‖u_T‖, u_T), together with
  /// each imbalance of the body divided by its mass, and each joint's error. Under Coulomb's law a
  /// μ above 3 counts as 3 there, with r_N raised by (1/3 − 1/μ)·‖r_T‖.
  Problem problem(FrictionLaw law = FrictionLaw::coulomb) const;

  /// Runs a solver of problem() from r, and in global form from v too. Leaves in them the best
  /// point found, and in u, unless that is null, its velocities.
  ContactResult solve(Solver& solver, Vec r, Vec u = nullptr, Vec v = nullptr) const;

  /// Whether r, and in global form v, solve the problem: see assess.hpp. `worst` is a contact.
  Assessment assess(Vec r, Vec v = nullptr, FrictionLaw law = FrictionLaw::coulomb,
                    PetscReal tolerance = 0) const;

  /// Turns the unknowns of problem(), such as a monitor sees, into r and, in global form, v.
  void split(Vec z, Vec r, Vec v = nullptr) const;

 private:
  friend struct Access;
  explicit Contact(std::shared_ptr<ContactForm> form);

  std::shared_ptr<ContactForm> form_;
};

}  // namespace arevi
