#include "bindings/host_stopping.hpp"

#include "bindings/compat.hpp"

namespace arevi {

Reason reason_of(SNESConvergedReason verdict) {
  if (verdict > 0) return Reason::converged_atol;
  const bool at_limit = verdict == SNES_DIVERGED_MAX_IT || verdict == SNES_DIVERGED_FUNCTION_COUNT;
  return at_limit ? Reason::max_iterations : Reason::interrupted;
}

Reason reason_of(TaoConvergedReason verdict) {
  if (verdict > 0) return Reason::converged_atol;
  const bool at_limit = verdict == TAO_DIVERGED_MAXITS || verdict == TAO_DIVERGED_MAXFCN;
  return at_limit ? Reason::max_iterations : Reason::interrupted;
}

SNESConvergedReason snes_reason_for(Reason failure) {
  switch (failure) {
    case Reason::function_not_finite:
      return compat::snes_function_not_finite;
    case Reason::linear_solve_failed:
    case Reason::out_of_memory:
      return SNES_DIVERGED_LINEAR_SOLVE;
    case Reason::max_iterations:
    case Reason::max_time:
      return SNES_DIVERGED_MAX_IT;
    case Reason::no_solution:
    case Reason::not_monotone:
      return SNES_DIVERGED_LOCAL_MIN;
    default:
      return SNES_DIVERGED_LINE_SEARCH;  // SNES's name for "no step helps"
  }
}

TaoConvergedReason tao_reason_for(Reason failure) {
  switch (failure) {
    case Reason::function_not_finite:
      return TAO_DIVERGED_NAN;
    case Reason::max_iterations:
    case Reason::max_time:
      return TAO_DIVERGED_MAXITS;
    default:
      return TAO_DIVERGED_LS_FAILURE;
  }
}

}  // namespace arevi
