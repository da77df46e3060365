#pragma once

#include <petscksp.h>

#include <memory>
#include <string>
#include <utility>

#include "arevi/result.hpp"
#include "loop/average.hpp"
#include "loop/stopping.hpp"
#include "operators/mapping.hpp"
#include "petsc/warnings.hpp"
#include "sets/convex_set.hpp"
#include "solver/checkpoints.hpp"
#include "solver/preconditioned.hpp"
#include "solver/settings.hpp"

namespace arevi {

class History;
class LinearSolver;

/// Assembles the method's parts from the settings and runs them. Solver and the plug-ins wrap it.
class Engine {
 public:
  /// Shares `ksp`. Call it before KSPSetFromOptions, which would fill in PETSc's default types and
  /// so hide whether the user chose any.
  explicit Engine(KSP ksp);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  ~Engine();

  Settings& settings() { return settings_; }
  const Settings& settings() const { return settings_; }
  KSP ksp() const;
  LinearSolver& linear() { return *linear_; }
  Checkpoints& checkpoints() { return checkpoints_; }

  /// Starts from P(x), and leaves in x the best point: the one that `stopping` saw last. x is not
  /// read after the start, so `stopping` may write to it. Prints -are_monitor's lines.
  Result solve(Mapping& function, ConvexSet& set, Vec x, Stopping& stopping);

  /// The operator for -are_check_monotone, where solve() may be given a reformulation of it.
  void set_users_function(Mapping* function) { users_function_ = function; }

  /// It acts on the unknowns that solve() is given. It may be empty.
  void set_preconditioner(NonlinearPreconditioner improve) { improve_ = std::move(improve); }

  /// -are_max_it, whose default depends on the scheme of the present or last solve.
  PetscInt iteration_limit() const;

  /// Whether a start at which F is not finite is replaced by one nearby.
  bool may_move_start() const;

  /// What Solver::average() returns.
  Vec average() const { return average_.point(); }

  /// The x that the last solve was given, and the natural residual that it left there.
  Vec unknowns() const { return unknowns_; }
  double residual() const { return residual_; }

  /// ConvexSet::mark_active at the last answer. Whoever reformulated the problem replaces it.
  Handle<Vec>& active_set() { return active_set_; }

  /// Forgets what was kept between solves for problems of one size.
  void reset();

  /// Describes the parts of the last solve on an ASCII viewer. Leaves the KSP to the caller.
  void view(PetscViewer viewer) const;

 private:
  bool may_lack_numeraire(const Mapping& function, ConvexSet& set) const;
  void open_history(MPI_Comm comm);

  Settings settings_;
  std::unique_ptr<LinearSolver> linear_;
  std::unique_ptr<History> history_;
  Checkpoints checkpoints_;
  Mapping* users_function_ = nullptr;
  NonlinearPreconditioner improve_;
  Handle<Vec> unknowns_;
  double residual_ = 0;
  Average average_;
  Handle<Vec> active_set_;
  Warnings warnings_;
  PetscInt usual_iterations_ = 0;
  std::string description_;
};

}  // namespace arevi
