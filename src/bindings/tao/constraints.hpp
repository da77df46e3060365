#pragma once

#include <petsctao.h>

#include <functional>
#include <vector>

#include "arevi/set.hpp"
#include "petsc/handle.hpp"

namespace arevi {

/// A Tao's equations g(x) = 0 and inequalities h(x) ≥ 0, or IL ≤ h(x) ≤ IU, for one solve. Their
/// duals are those of PETSc's own solvers: the Lagrangian is f + DEᵀg − DIᵀh. The Hessian's
/// callback may read them, and gives the curvature of that whole Lagrangian.
class TaoConstraints {
 public:
  /// Runs a callback of the user's.
  using Caller = std::function<void(const std::function<void()>&)>;

  /// The last solve's duals are the start, if they still fit.
  TaoConstraints(Tao tao, Caller call_user);

  bool is_empty() const { return kinds_.empty(); }

  /// The points of a set that meet them. It refers to this object.
  Set cut(Set set) const;

  /// Gives the Tao the duals that the set holds and the constraints' values at x. Returns the norm
  /// of their violation.
  double publish(Vec x) const;

  /// gradient += ∇gᵀDE − ∇hᵀDI at x, with the duals of the last Hessian, or else of the start.
  void add_forces(Vec x, Vec gradient) const;

 private:
  /// The equations, or the inequalities.
  struct Kind {
    PetscErrorCode (*compute)(Tao, Vec, Vec);
    PetscErrorCode (*differentiate)(Tao, Vec, Mat, Mat);
    Vec values;
    Mat jacobian, preconditioning;
    double sign;  ///< Of the duals, over the set's multipliers.
    Vec duals = nullptr;
    Handle<Vec> lower{}, upper{}, multipliers{};
    Handle<Vec> duals_of_hessian{};
  };

  Kind& add(Kind kind, Vec& duals, const char* name);
  void evaluate(const Kind& kind, Vec x) const;
  void differentiate(const Kind& kind, Vec x) const;

  Tao tao_;
  Caller call_user_;
  std::vector<Kind> kinds_;
};

}  // namespace arevi
