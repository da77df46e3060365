#include "arevi/result.hpp"

namespace arevi {

const char* to_string(Reason reason) {
  switch (reason) {
    case Reason::iterating:
      return "iterating";
    case Reason::converged_atol:
      return "converged_atol";
    case Reason::converged_rtol:
      return "converged_rtol";
    case Reason::max_iterations:
      return "max_iterations";
    case Reason::stalled:
      return "stalled";
    case Reason::function_not_finite:
      return "function_not_finite";
    case Reason::linear_solve_failed:
      return "linear_solve_failed";
    case Reason::interrupted:
      return "interrupted";
  }
  return "unknown";
}

}  // namespace arevi
