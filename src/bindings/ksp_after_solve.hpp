#pragma once

#include <petscksp.h>

#include <array>
#include <memory>
#include <string>

#include "bindings/host_mapping.hpp"
#include "linear/linear_solver.hpp"
#include "sets/box.hpp"

namespace arevi {

/// While this lives, the host's KSP solves with the Jacobian at the solution, or its transpose. The
/// rows and columns of the variables on a bound are those of the identity. The Jacobian is taken,
/// and a preconditioner set up, only when the program first uses the KSP.
///
/// If the program refills the Jacobian, the same variables are held in that one. If it calls
/// KSPSetOperators, as TSAdjointSolve does, its matrices are used as they are.
class KspAfterSolve {
 public:
  KspAfterSolve(LinearSolver& linear, std::shared_ptr<HostMapping> function, const Box& box, Vec x,
                bool is_exact);
  KspAfterSolve(const KspAfterSolve&) = delete;
  KspAfterSolve& operator=(const KspAfterSolve&) = delete;
  ~KspAfterSolve();

  /// Zero for the variables that are held. Null if there are no bounds.
  Vec mask() const { return mask_; }

 private:
  using States = std::array<PetscObjectState, 2>;

  static PetscErrorCode before_solve(KSP ksp, Vec rhs, Vec solution, void* context);
  static PetscErrorCode before_solving_columns(KSP ksp, Mat rhs, Mat solution);
  static PetscErrorCode before_set_up(PC pc);

  void prepare();
  void follow_jacobian();
  void lend();
  void unhook();
  void clear_preconditioner();
  bool has_matrix_of_new_type() const;
  std::string type_of_matrix() const;
  States states_of_jacobian() const;

  LinearSolver& linear_;
  std::shared_ptr<HostMapping> function_;
  Handle<KSP> ksp_;
  Handle<PC> pc_;
  Handle<Vec> x_, mask_;
  States states_{};
  std::string first_type_, type_;  // Of the matrix that the preconditioner was set up for.
  bool is_used_ = false, is_chosen_later_ = false;

  // The callbacks that these stand in for.
  PetscErrorCode (*presolve_)(KSP, Vec, Vec, void*);
  void* presolve_context_;
  PetscErrorCode (*set_up_)(PC) = nullptr;
  PetscErrorCode (*solve_columns_)(KSP, Mat, Mat) = nullptr;
};

}  // namespace arevi
