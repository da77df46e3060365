#include "solver/lifted_solve.hpp"

#include <cmath>
#include <utility>

#include "diagnostics/finding.hpp"
#include "diagnostics/probe.hpp"
#include "petsc/layout.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "solver/emptiness.hpp"

namespace arevi {

LiftedSolve::LiftedSolve(Mapping& function, ConvexSet& set, StandardForm form, Vec x)
    : function_(function), set_(set), problem_(function, std::move(form), x), answer_(x) {
  function.validate(x);
  if (const auto i = first_non_finite(x))
    throw Error(text("the start is not finite at index ", *i));
  set.relaxation().project(x);
  best_x_ = copy_of(x);
  for (auto* v : {&x_, &f_, &pushed_, &best_f_}) *v = vector_like(x);
  function.evaluate(best_x_, best_f_);
  ++evaluations_;
  z_ = problem_.lift(best_x_, best_f_);
  residual_ = initial_residual_ = measure(best_x_, best_f_, z_);
  best_z_ = copy_of(z_);
  problem_.publish(z_);
}

Result LiftedSolve::run(Engine& engine, Stopping& stopping) {
  const double began = MPI_Wtime();
  stopping_ = &stopping;
  stopping.begin(function_, set_.relaxation());
  Result result;
  try {
    result = engine.solve(problem_, problem_.set(), z_, *this);
  } catch (...) {
    check(VecCopy(best_x_, answer_));
    throw;
  }
  check(VecCopy(best_x_, answer_));
  result.function_evaluations += evaluations_;
  result.residual = residual_;
  result.initial_residual = initial_residual_;
  if (!result.converged()) explain(result, engine.iteration_limit());
  result.seconds = maximum(problem_.comm(), MPI_Wtime() - began);
  return result;
}

Iterate LiftedSolve::present(const Iterate& lifted) {
  const bool is_new = std::exchange(lifted_residual_, lifted.residual) != lifted.residual;
  if (is_new && lifted.iterations > 0) consider(lifted.x);
  Iterate iterate = lifted;
  iterate.x = best_x_;
  iterate.f = best_f_;
  iterate.residual = residual_;
  iterate.initial_residual = initial_residual_;
  iterate.function_evaluations += evaluations_;
  return iterate;
}

void LiftedSolve::consider(Vec z) {
  problem_.variables().take(z, x_);
  set_.relaxation().project(x_);
  function_.evaluate(x_, f_);
  ++evaluations_;
  const double residual = measure(x_, f_, z);
  if (!(residual < residual_)) return;
  residual_ = residual;
  check(VecCopy(x_, best_x_));
  check(VecCopy(f_, best_f_));
  check(VecCopy(z, best_z_));
  problem_.publish(z);
}

double LiftedSolve::measure(Vec x, Vec f, Vec z) {
  check(VecCopy(f, pushed_));
  const double in_constraints = problem_.add_forces(x, z, pushed_);
  return std::hypot(in_constraints, set_.relaxation().natural_residual(x, pushed_));
}

void LiftedSolve::explain(Result& result, PetscInt max_iterations) {
  Finding finding{result.reason, result.message.substr(0, result.message.find('\n')), "it concerns",
                  problem_.as_variables(result.culprits)};
  const bool was_cut_short = result.reason == Reason::interrupted ||
                             result.reason == Reason::max_time ||
                             result.reason == Reason::function_not_finite;
  const bool may_be_empty = !was_cut_short && problem_.has_added_constraints();
  if (const auto proof =
          may_be_empty ? prove_empty(set_, best_x_, result, max_iterations) : std::nullopt) {
    result.reason = Reason::no_solution;
    result.message = *proof;
    result.culprits.clear();
    result.worst.clear();
    return;
  }
  check(VecCopy(best_f_, pushed_));
  problem_.add_forces(best_x_, best_z_, pushed_);
  result.culprits = finding.culprits;
  result.worst = worst_components(best_x_, best_f_,
                                  Probe(function_, set_.relaxation()).residual(best_x_, pushed_));
  result.message = compose_message({finding}, result.worst);
}

}  // namespace arevi
