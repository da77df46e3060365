#pragma once

#include <petscksp.h>

#include <bitset>
#include <memory>
#include <optional>
#include <string>

#include "arevi/result.hpp"
#include "linear/newton_system.hpp"
#include "linear/solver_choice.hpp"
#include "operators/callback_guard.hpp"

namespace arevi {

/// Solves the shifted systems (J + diag(d))·step = rhs by KSP. It outlives a solve, so that the
/// next one reuses the symbolic analysis.
class LinearSolver {
 public:
  explicit LinearSolver(KSP ksp);

  KSP ksp() const { return ksp_; }

  /// Work is added to `counts` from now on.
  void begin_solve(Vec x, Counts& counts);

  /// For a solve over the whole space, where J's null space is that of every system: steps are
  /// orthogonal to it. A bound would pin it.
  void keep_null_space(bool keeps) { keeps_null_space_ = keeps; }

  /// Before the first system: its solves will want many more digits than a Newton step does.
  void expect_accurate_solves() { choice_.expect_accurate_solves(); }

  /// Whether the KSP is known to start each solve from zero, without which PREONLY refuses to run.
  /// Only PETSc's private headers tell.
  void note_zero_guesses(bool are_zero) { choice_.note_zero_guesses(are_zero); }

  /// Before the first system: the signs of what barriers may add to this rank's diagonal.
  void expect_barriers(std::vector<signed char> curvature_signs) {
    choice_.expect_barriers(std::move(curvature_signs));
  }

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
  /// A residual of size `harmless`, in the units of the last W, may be left. One of size
  /// `tolerable` is not worth a factorisation with pivoting.
  bool solve(Vec rhs, Vec step, double harmless = 0, double tolerable = 0);

  /// The same for a step that is only a guess, and so not worth a factorisation with pivoting.
  bool solve_roughly(Vec rhs, Vec step, double harmless);

  /// For whoever uses the KSP after a solve: gives it J itself, with the identity's rows and
  /// columns for the variables held.
  void pose_unshifted(Vec mask);

  /// Makes the KSP fit for the matrices that it has, whoever gave them, and for their transposes.
  void suit_any_system() { choice_.suit_any_system(); }

  /// From the first call to the second, or to the next solve, a type that the user sets is noticed
  /// even if it is the one in use.
  void lend() { choice_.lend(); }
  void take_back() { choice_.take_back(); }

  /// After a sign that J is no longer the kind of matrix that it was.
  void doubt_traits() { system_->doubt_traits(); }

  const NewtonSystem& system() const { return *system_; }
  bool owns_preconditioner() const { return choice_.owns_preconditioner(); }

  /// Whether arevi has chosen to factor.
  bool is_direct() const { return choice_.is_direct(); }

  /// Whether another solve is cheap beside another matrix, and whether accuracy is too.
  bool has_any_factors() const { return choice_.has_any_factors(); }
  bool has_complete_factors() const { return choice_.has_complete_factors(); }

  /// Whether the user chose the preconditioner or the Krylov method.
  bool is_users() const { return !choice_.owns_preconditioner() || !choice_.owns_krylov_method(); }

  /// Whether the last solve failed for want of memory. The same on all ranks.
  bool lacked_memory() const { return lacked_memory_; }

  /// What is wrong with the user's solver, if it has lately left most systems unsolved.
  std::optional<std::string> complaint() const;

  std::string description() const { return choice_.description(); }

 private:
  void weigh_if_needed();
  void form();
  bool attempt(Vec rhs, Vec step, double harmless, double tolerable = 0);
  PetscErrorCode run_ksp(Vec step);
  double residual_norm(Vec step) const;
  void audit(double share_left, bool is_accepted, const std::string& error);
  void unscale(Vec step) const;

  Handle<KSP> ksp_;
  SolverChoice choice_;
  std::unique_ptr<NewtonSystem> system_;
  std::unique_ptr<CallbackGuard> guard_;
  Handle<Vec> weights_, inverse_roots_;  // W and W^(−1/2)
  Handle<Vec> diagonal_, mask_;
  Handle<Vec> scale_, scaled_rhs_;  // The KSP solves for step / scale.
  bool is_scaled_ = false, lacked_memory_ = false, keeps_null_space_ = false;
  std::bitset<8> unsolved_;  // The last few systems, under the user's solver.
  std::string last_trouble_;
  Counts* counts_ = nullptr;
};

}  // namespace arevi
