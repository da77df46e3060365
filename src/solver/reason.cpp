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
    case Reason::converged_rounding:
      return "converged_rounding";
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
    case Reason::max_time:
      return "max_time";
    case Reason::accuracy_limit:
      return "accuracy_limit";
    case Reason::no_solution:
      return "no_solution";
    case Reason::not_monotone:
      return "not_monotone";
    case Reason::wrong_jacobian:
      return "wrong_jacobian";
    case Reason::out_of_memory:
      return "out_of_memory";
    case Reason::diverged:
      return "diverged";
  }
  return "unknown";
}

}  // namespace arevi
