#pragma once

#include <petscvec.h>

#include <string>

#include "arevi/export.h"

namespace arevi {

/// Why a solve ended. Positive reasons mean that the natural residual met the tolerance.
enum class Reason {
  iterating = 0,
  converged_atol = 1,
  converged_rtol = 2,
  max_iterations = -1,
  stalled = -2,              ///< No step improves the point any further.
  function_not_finite = -3,  ///< F or its Jacobian is NaN or infinite at the start.
  linear_solve_failed = -4,  ///< The shifted system failed however far it was shifted.
  interrupted = -5,          ///< The caller's stopping test asked for it.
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
  Vec x = nullptr;  ///< The best point so far. Read-only, and valid during the call.
  Vec f = nullptr;  ///< F(x).
  PetscReal residual = 0;  ///< ‖x − P(x − F(x))‖
  PetscReal initial_residual = 0;
  PetscReal shift = 0;    ///< The λ of the last trial.
  const char* step = "";  ///< "start", "local", "extra", "refine" or "reject".
  double seconds = 0;
};

/// How a solve ended. Every rank gets the same.
struct Result : Counts {
  Reason reason = Reason::iterating;
  PetscReal residual = 0;  ///< ‖x − P(x − F(x))‖ at the returned point.
  PetscReal initial_residual = 0;
  double seconds = 0;
  std::string message;  ///< After a failure, what is known of its cause.

  bool converged() const { return reason > Reason::iterating; }
};

}  // namespace arevi
