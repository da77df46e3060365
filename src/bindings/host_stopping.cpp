#include "bindings/host_stopping.hpp"

#include <cmath>
#include <utility>

#include "bindings/compat.hpp"
#include "bindings/flat_vectors.hpp"
#include "operators/mapping.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

void add(Counts& total, const Counts& more) {
  for (const auto count :
       {&Counts::iterations, &Counts::function_evaluations, &Counts::jacobian_evaluations,
        &Counts::factorizations, &Counts::linear_solves, &Counts::linear_iterations,
        &Counts::linear_failures})
    total.*count += more.*count;
}

}  // namespace

Iterate HostStopping::present(const Iterate& iterate) {
  if (!earlier_) return iterate;
  Iterate whole = iterate;
  add(whole, *earlier_);
  whole.initial_residual = earlier_->initial_residual;
  whole.seconds += earlier_->seconds;
  return whole;
}

Vec HostStopping::fresh_start(Result& result) {
  if (earlier_) {
    add(result, *earlier_);
    result.initial_residual = earlier_->initial_residual;
    result.seconds += earlier_->seconds;
  }
  earlier_ = result;
  return std::exchange(is_updated_, false) ? updated_point_.get() : nullptr;
}

bool HostStopping::is_resumed_at(const Iterate& iterate) const {
  // From an exact solution, or from outside the domain, there is no step to wait for.
  return earlier_ && iterate.iterations == earlier_->iterations && std::isnormal(iterate.residual);
}

Reason HostStopping::after_update(const Iterate& iterate, Vec solution) {
  updated_point_ = vector_like(iterate.x);
  copy_entries(solution, updated_point_);
  is_updated_ = !are_equal(updated_point_, iterate.x);
  if (!is_updated_) {
    constexpr double noise = 1e-6;  // Of the residual. Sums in another order may differ.
    const Handle<Vec> change = vector_like(iterate.x);
    problem_function_.evaluate(updated_point_, change);
    check(VecAXPY(change, -1, iterate.f));
    is_updated_ = !(norm(change) <= noise * iterate.residual);
  }
  return is_updated_ ? Reason::interrupted : Reason::iterating;
}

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
