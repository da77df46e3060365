#pragma once

#include <petscvec.h>

#include <memory>
#include <vector>

#include "arevi/export.h"
#include "arevi/result.hpp"
#include "arevi/solver.hpp"

namespace arevi {

/// How a solution moves with the problem's data: docs/derivatives.md. All tangents and adjoints of
/// one Derivative share its factors. It outlives the solver, and later changes to the data.
class AREVI_EXPORT Derivative {
 public:
  /// Of one constraint, with an entry for each row. The 0 in g(x) ≤ 0 is an upper limit.
  struct Limits {
    Vec lower = nullptr, upper = nullptr;
  };

  /// Changes of the data, or gradients by them. What is left out is zero, or is not wanted.
  struct Data {
    Vec f = nullptr;  ///< F's value at the solution.
    Vec lower = nullptr, upper = nullptr;
    /// In the order in which they were added to the set, and in a product factor by factor.
    std::vector<Limits> constraints{};
  };

  /// At the answer of the solver's last solve. Throws an Error unless that has converged, and the
  /// data are still as they were.
  explicit Derivative(const Solver& solver);
  Derivative(Derivative&&) noexcept;
  Derivative& operator=(Derivative&&) noexcept;
  Derivative(const Derivative&) = delete;
  Derivative& operator=(const Derivative&) = delete;
  ~Derivative();

  /// The rate at which x, and each constraint's multipliers, move along a change. At a kink it is
  /// the one-sided derivative. An entry that the change makes jump is NaN. Throws an Error if all
  /// do.
  void tangent(const Data& change, Vec dx, const std::vector<Vec>& dy = {});

  /// The gradient of gᵀx, plus hᵀy for each constraint's multipliers y. At a kink it is one of
  /// several: that with the constraint active. Throws an Error if the solutions differ in that sum.
  void adjoint(Vec g, const Data& gradient, const std::vector<Vec>& h = {});

  /// These write 1 into the entries of a tangent, or of a gradient, that are the only right ones,
  /// and 0 into those that may be one choice of many.
  void mark_unique_tangent(Vec dx, const std::vector<Vec>& dy = {});
  void mark_unique_gradient(const Data& gradient);

  /// How many bounds, rows and cones are active with no force, to within the solve's accuracy.
  PetscInt kinks() const;

  /// False if other solutions lie arbitrarily near x. A tangent is then one of many.
  bool is_isolated();

  /// Whether the active constraints are linearly dependent. What concerns their limits and
  /// multipliers is then one choice of many.
  bool has_redundant_constraints() const;

  /// The work so far.
  Counts counts() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace arevi
