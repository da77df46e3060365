#pragma once

#include <petscvec.h>

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include "arevi/export.h"

namespace arevi {

/// Why a solve ended. Positive reasons mean that the point is right, in norm and row by row.
enum class Reason {
  iterating = 0,
  converged_atol = 1,
  converged_rtol = 2,
  converged_rounding = 3,  ///< Every row is right to rounding error. Only with default tolerances.
  max_iterations = -1,
  stalled = -2,              ///< No step improves the point any further.
  function_not_finite = -3,  ///< F or its Jacobian is NaN or infinite at the start.
  linear_solve_failed = -4,  ///< The shifted system failed however far it was shifted.
  interrupted = -5,          ///< The caller's stopping test asked for it.
  max_time = -6,
  accuracy_limit = -7,   ///< The residual is down to rounding error, which exceeds the tolerance.
  no_solution = -8,      ///< A direction was found and verified that proves it.
  not_monotone = -9,     ///< The solve failed, and two points of X disprove monotonicity.
  wrong_jacobian = -10,  ///< The solve failed, and differences of F contradict ∇F.
  out_of_memory = -11,   ///< An allocation failed, or a factorisation did not fit.
  diverged = -12,        ///< The points drift to infinity.
};

/// The enumerator's name, such as "converged_rtol".
AREVI_EXPORT const char* to_string(Reason reason);

/// The work that a solve has done.
struct Counts {
  PetscInt iterations = 0;
  PetscInt function_evaluations = 0;
  PetscInt jacobian_evaluations = 0;
  PetscInt factorizations = 0;  ///< Shifted matrices that were factored or preconditioned.
  PetscInt linear_solves = 0;
  PetscInt linear_iterations = 0;
  PetscInt linear_failures = 0;
};

/// What a monitor sees: once at the start, then after each iteration.
struct Iterate : Counts {
  Vec x = nullptr;         ///< The best point so far. Read-only, and valid during the call.
  Vec f = nullptr;         ///< F(x).
  PetscReal residual = 0;  ///< ‖x − P(x − F(x))‖
  PetscReal initial_residual = 0;
  PetscReal shift = 0;    ///< The λ of the last trial.
  const char* step = "";  ///< "start", "local", "extra", "restart", "refine" or "reject".
  double seconds = 0;
  PetscReal row_error = 0;  ///< As in Result. NaN where it would be dear, and is not yet needed.
  PetscReal current_residual = 0;  ///< That of the last point tried, which may not be the best.
};

/// One unknown at the returned point.
struct Component {
  PetscInt index = 0;  ///< Global, counted from 0.
  PetscReal x = 0;
  PetscReal f = 0;
  PetscReal residual = 0;  ///< This entry of x − P(x − F(x)).
};

/// What a diagnosis has found.
enum class Cause {
  reason_alone,    ///< No more than the Reason says.
  not_finite,      ///< F or its Jacobian.
  infeasible,      ///< With proof, no point gives the rows of F the signs of a solution.
  empty_set,       ///< With proof, the constraints are inconsistent.
  conflict,        ///< Some conditions cannot all be met near the best point.
  lost_loads,      ///< x is so large that rounding hides the constant terms of some rows.
  no_numeraire,    ///< Some variables count only by their ratios.
  not_monotone,    ///< Two points show it.
  wrong_sign,      ///< They do, and −F appears to be monotone.
  wrong_jacobian,  ///< Differences of F contradict it.
  not_optimal,     ///< There is an objective, and a stationary point is no minimum of it.
  linear_solver,   ///< The user's KSP does not solve the Newton systems.
};

/// The enumerator's name, such as "empty_set".
AREVI_EXPORT const char* to_string(Cause cause);

/// What an index counts. The rows of all a set's constraints are counted in one sequence.
enum class Subject { variable, constraint };

struct Finding {
  Cause cause = Cause::reason_alone;
  std::string statement;             ///< In words that name no index.
  std::string role{};                ///< What the culprits are, such as "the proof rests most on".
  std::vector<PetscInt> culprits{};  ///< Weightiest first.
  Subject subject = Subject::variable;
};

/// How a solve ended. Every rank gets the same.
struct Result : Counts {
  Reason reason = Reason::iterating;
  PetscReal residual = 0;  ///< ‖x − P(x − F(x))‖ at the returned point.
  PetscReal initial_residual = 0;
  double seconds = 0;

  /// After a failure, what is known of it, the root cause first. A success may have a remark.
  std::vector<Finding> findings;
  /// describe(*this): a line that names no index, and then lines for the culprits and `worst`.
  std::string message;

  /// The few indices that carry the failure, weightiest first: those of the proof for no_solution
  /// and not_monotone, the rows for wrong_jacobian, the first for function_not_finite.
  std::vector<PetscInt> culprits;

  /// After a failure, the few largest entries of the residual, largest first.
  std::vector<Component> worst;

  /// The greatest error of a row, relative to the size of that row's own terms. No change of units
  /// alters it. Zero if every row is right to rounding error.
  PetscReal row_error = 0;

  /// False if interior steps found the point and projected steps could not finish it. A variable
  /// that a weak force holds may then lie just off its bound.
  bool is_exact = true;

  bool converged() const { return reason > Reason::iterating; }
  bool has_found(Cause cause) const {
    const auto is_it = [cause](const Finding& finding) { return finding.cause == cause; };
    return std::any_of(findings.begin(), findings.end(), is_it);
  }
};

/// A program's own name for a variable or a constraint. An empty one leaves the index.
using Namer = std::function<std::string(Subject, PetscInt)>;

/// The findings' statements, on one line.
AREVI_EXPORT std::string summarise(const Result& result);
/// That, then a line for each list of culprits and for each of the worst components.
AREVI_EXPORT std::string describe(const Result& result, const Namer& name = {});

}  // namespace arevi
