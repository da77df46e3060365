#pragma once

#include <petscksp.h>

#include <memory>
#include <string>

#include "arevi/result.hpp"
#include "linear/shifted_matrix.hpp"
#include "linear/solver_choice.hpp"

namespace arevi {

/// Solves the shifted systems (J + diag(d))·step = rhs by KSP. It outlives a solve, so that the
/// next one reuses the symbolic analysis.
class LinearSolver {
 public:
  explicit LinearSolver(KSP ksp);

  KSP ksp() const { return ksp_; }

  /// Work is added to `counts` from now on.
  void begin_solve(Vec x, Counts& counts);

  /// Forgets everything that has the problem's size.
  void reset();

  void set_jacobian(const Linearisation& linearisation);
  Mat jacobian() const { return system_->jacobian(); }

  /// The entries of J, or of its approximation, as AIJ. Null if it has none.
  Mat entries() const { return system_->entries(); }

  /// Fills in the W that equilibrates J. See equilibrate for the loads.
  void weigh(Vec weights, Vec loads = nullptr) const;

  /// Shares the W by which systems are scaled. Until then, each solve's first J gives it.
  void set_weights(Vec weights);

  /// Starts on a new d, which is `diagonal` or shift·W. A variable whose `mask` is zero rather than
  /// one is held: its step is zero, and its equation is left out. The mask must stay unchanged
  /// until the last solve. After a `slight` change to the system, a multigrid hierarchy is kept.
  void set_shift(Vec diagonal, Vec mask = nullptr, bool slight = false);
  void set_shift(double shift, Vec mask);

  /// Returns false on all ranks if it failed, as it may for a singular matrix. The caller then
  /// tries a greater shift. Further right-hand sides reuse the factors.
  /// A residual of size `harmless`, in the units of the last W, may be left.
  bool solve(Vec rhs, Vec step, double harmless = 0);

  /// The same for a step that is only a guess, and so not worth a factorisation with pivoting.
  bool solve_roughly(Vec rhs, Vec step, double harmless);

  /// For whoever uses the KSP after a solve: gives it J itself, with the identity's rows and
  /// columns for the variables held.
  void pose_unshifted(Vec mask);

  /// Makes the KSP fit for the matrices that it has, whoever gave them, and for their transposes.
  void suit_any_system() { choice_.suit_any_system(); }

  const ShiftedMatrix& system() const { return *system_; }
  bool owns_preconditioner() const { return choice_.owns_preconditioner(); }

  /// Whether accuracy is cheap.
  bool is_direct() const { return choice_.is_direct(); }

  /// Whether the user chose the preconditioner or the Krylov method.
  bool is_users() const { return !choice_.owns_preconditioner() || !choice_.owns_krylov_method(); }

  /// Whether the last solve failed for want of memory. The same on all ranks.
  bool lacked_memory() const { return lacked_memory_; }

  std::string description() const { return choice_.description(); }

 private:
  void weigh_if_needed();
  void form();
  bool attempt(Vec rhs, Vec step, double harmless);

  Handle<KSP> ksp_;
  SolverChoice choice_;
  std::unique_ptr<ShiftedMatrix> system_;
  Handle<Vec> weights_, inverse_roots_;  // W and W^(−1/2)
  Handle<Vec> diagonal_, mask_;
  Handle<Vec> scale_, scaled_rhs_;  // The KSP solves for step / scale.
  bool is_scaled_ = false, lacked_memory_ = false;
  Counts* counts_ = nullptr;
};

}  // namespace arevi
