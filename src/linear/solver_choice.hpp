#pragma once

#include <petscksp.h>

#include <optional>
#include <string>
#include <vector>

#include "linear/newton_system.hpp"
#include "linear/rungs.hpp"
#include "petsc/options.hpp"

namespace arevi {

/// Sets the types and tolerances of a KSP and its PC, as far as the user has not.
class SolverChoice {
 public:
  /// Marks a PC that has no type yet, so that a later choice by the user can be told from PETSc's.
  explicit SolverChoice(KSP ksp);
  SolverChoice(const SolverChoice&) = delete;
  SolverChoice& operator=(const SolverChoice&) = delete;

  /// Leaves the KSP as PETSc would have made it, for whoever uses it next.
  ~SolverChoice();

  /// See LinearSolver::lend. It begins lent.
  void lend();
  void take_back();

  /// Starts afresh with the next matrix, which may have another size.
  void reset() { ladder_.reset(); }

  void expect_accurate_solves() { expects_accurate_solves_ = true; }

  void note_zero_guesses(bool are_zero) { has_zero_guesses_ = are_zero; }

  void expect_barriers(std::vector<signed char> curvature_signs) {
    curvature_signs_ = std::move(curvature_signs);
  }

  void jacobian_changed(bool new_pattern);

  /// Decides on the solver for the next S. The mask may be null.
  void begin_system(const NewtonSystem& system, Vec weights, Vec mask, bool is_slight_change);

  /// Whether S should be formed in W's units. A user's solver sees the user's units, and so does
  /// multigrid, which takes constant vectors to be smooth.
  bool wants_scaling() const {
    return around_users_ || (ladder_ && ladder_->rung() != Rung::multigrid);
  }
  /// Whether only the body gets a preconditioner, so that S need only be multiplied.
  bool preconditions_body() const {
    return around_users_ ||
           (ladder_ && (ladder_->rung() == Rung::hierarchy || ladder_->rung() == Rung::pairs ||
                        ladder_->rung() == Rung::incomplete_body));
  }

  /// Whether it need not be stored.
  bool wants_view(const NewtonSystem& system);

  bool is_direct() const { return ladder_ && ladder_->rung() >= Rung::frontal; }
  bool has_complete_factors() const { return is_direct() && !spare_iterations(); }
  bool has_any_factors() const;  ///< Complete ones of the user's choice count too.
  bool is_unpivoted() const { return ladder_ && ladder_->rung() == Rung::frontal; }
  bool calls_blas() const;
  PC pc() const { return pc_; }

  /// Gives the KSP the S that has been formed.
  void prepare(const NewtonSystem& system);

  /// Before a solve, in which a relative residual of `tolerance` would do no harm.
  void aim_at(double tolerance);

  /// KSPSolve, with the user's preconditioner on the body alone if there are constraints.
  PetscErrorCode solve(Vec rhs, Vec solution);

  /// After it: whether the step can be used. The norms are those of the right side and the step.
  /// Factors may leave a `tolerable` residual if refinement cannot remove it.
  bool accepts(double rhs_norm, double step_norm, double tolerable);

  /// After a step that cannot. Returns whether to form S and try again, with a better solver.
  bool recover(const NewtonSystem& system, bool lacked_memory);

  /// Of what is arevi's to choose, chooses what needs no shift, scaling or symmetry, and has a
  /// transposed solve.
  void suit_any_system();

  std::string description() const;

  bool owns_preconditioner() const;
  bool owns_krylov_method() const;

 private:
  std::optional<PetscInt> spare_iterations() const;
  KSPType refinement() const;
  void follow_preconditioner();
  void adopt(const Configuration& wanted);
  void adopt_method(KSPType wanted);
  void surround_users_preconditioner();
  void choose_for_products(const NewtonSystem& system, Vec weights);
  void keep_hierarchy(bool keep);
  void factor_with_enough_workspace();
  bool enlarge_workspace();
  void support_multigrid(const NewtonSystem& system);

  KSP ksp_;
  PC pc_ = nullptr;
  Handle<PC> followed_pc_, around_users_;
  PetscBool raises_failures_ = PETSC_FALSE;
  Configuration chosen_;
  Pattern pattern_;
  std::unique_ptr<TemporaryOption> ordering_;  // During a solve.
  std::optional<Ladder> ladder_;
  std::optional<bool> symmetric_;
  std::string package_;  // For a factorisation, if it is the user's or not the usual one.
  bool owns_tolerances_ = false, keeps_hierarchy_ = false;
  bool is_lent_ = true, has_products_only_ = false, expects_accurate_solves_ = false;
  bool may_be_saddle_ = false, has_zero_guesses_ = false;
  std::vector<signed char> curvature_signs_;
  double attainable_ = 0;  // The relative residual at which refinement with these factors stalled.
  double tolerance_ = 0, given_dtol_ = 0;
  PetscInt workspace_percent_ = 100;
};

}  // namespace arevi
