#pragma once

#include <optional>
#include <string>

#include "derivatives/motion.hpp"
#include "solver/access.hpp"

namespace arevi {

/// Tangents and adjoints of the unknowns z of a problem's Conditions. All calls are collective.
class Sensitivity {
 public:
  using Data = Conditions::Data;

  /// At the answer of the solver's last solve.
  explicit Sensitivity(const Solver& solver);

  const Conditions& conditions() const { return conditions_; }
  PetscInt kinks() const { return face_.kinks(); }
  const Counts& counts() const { return counts_; }

  /// These throw an Error if there is none. An entry that the change makes jump is NaN.
  Handle<Vec> tangent(const Data& change);
  Data adjoint(Vec weights);
  [[noreturn]] void refuse_tangent() const;

  bool is_isolated() const { return !moves(true); }
  bool has_redundant_constraints() const { return moves(false); }

  /// Not zero in the entries of a tangent, or of a gradient, that are one choice of many.
  Vec open_unknowns();
  Data open_data();

 private:
  /// This only finds the face. See Conditions for the last argument.
  Sensitivity(const Problem& problem, const LastSolve& last, std::optional<PetscInt> own_variables);

  void mark_differences();
  Handle<Vec> unknowns_of(const Problem& problem, const LastSolve& last);
  bool still_solves(Vec z, double residual);
  bool has_constant_jacobian();
  void prepare_for_jumps();
  Handle<Vec> after_jump(const Data& change);
  bool mark_jumps(Vec motion, Vec jump, Vec origin, Vec open_there, double ratio, double size);
  bool moves(bool variables) const;

  std::string prefix_;
  double tolerance_;
  Counts counts_;
  Conditions conditions_;
  Handle<Vec> z_;
  FaceSolver solver_;
  Face face_;
  Motion motion_;
  Handle<Vec> differing_;  // Not zero where solutions differ.
  Handle<Vec> open_unknowns_;
  Handle<Vec> constant_;  // G(z) − S·z. Null unless the linearisation holds after a jump.
};

}  // namespace arevi
