#include "solver/solve_over.hpp"

#include <cmath>
#include <utility>

#include "diagnostics/finding.hpp"
#include "diagnostics/probe.hpp"
#include "fallback/starts.hpp"
#include "kkt/lifted_problem.hpp"
#include "operators/structure.hpp"
#include "petsc/errors.hpp"
#include "petsc/layout.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"
#include "solver/emptiness.hpp"
#include "solver/least_multipliers.hpp"

namespace arevi {
namespace {

Result solve_unlifted(ConvexSet& set, Mapping& function, Vec x, Engine& engine,
                      Stopping& stopping) {
  const char* prefix = nullptr;
  check(KSPGetOptionsPrefix(engine.ksp(), &prefix));
  set.set_options_prefix(prefix ? prefix : "");
  Result result = engine.solve(function, set, x, stopping);
  if (&set.base() != &set) {  // The user's multipliers are those of the last projection.
    const Handle<Vec> f = vector_like(x);
    function.evaluate(x, f);
    ++result.function_evaluations;
    set.natural_residual(x, f);
  }
  return result;
}

/// One solve of a KKT system, seen as a solve of the user's problem.
///
/// The engine's best z is brought into the set B, which is X without its added constraints, and is
/// measured there: by ‖x − P_B(x − F(x) − forces)‖, together with those constraints' residuals.
/// With no added constraint, that is the natural residual over X.
class LiftedSolve final : private Stopping {
 public:
  /// The best point goes into x, and its multipliers to the user, even if a callback throws.
  LiftedSolve(Mapping& function, ConvexSet& set, StandardForm form, Vec x, bool may_move_start)
      : function_(function),
        set_(set),
        lower_(copy_of(form.lower)),
        problem_(function, std::move(form), x),
        answer_(x) {
    function.validate(x);
    if (const auto i = first_non_finite(x)) throw error_at("the start is not finite at", *i);
    set.base().project(x);
    best_x_ = copy_of(x);
    for (auto* v : {&pushed_, &best_f_}) *v = vector_like(x);
    if (!start_from(x) && may_move_start) {
      fallback::seek_defined_start(x, set.base(), [this](Vec at) { return start_from(at); });
      if (!std::isfinite(residual_)) start_from(x);
    }
    seen_ = copy_of(z_);
    problem_.publish(z_);
  }

  Result run(Engine& engine, Stopping& stopping) {
    const double began = MPI_Wtime();
    stopping_ = &stopping;
    Result result;
    try {
      result = engine.solve(problem_, problem_.set(), z_, *this);
    } catch (...) {
      check(VecCopy(best_x_, answer_));
      throw;
    }
    check(VecCopy(best_x_, answer_));
    const Handle<Vec> marks = vector_like(answer_);
    problem_.variables().take(engine.active_set(), marks);
    engine.active_set() = Handle<Vec>::share(marks);
    if (result.converged()) choose_multipliers(engine.settings().multipliers, result);
    result.function_evaluations += evaluations_;
    result.residual = residual_;
    result.initial_residual = initial_residual_;
    if (!result.converged()) explain(result, engine.iteration_limit());
    result.seconds = maximum(problem_.comm(), MPI_Wtime() - began);
    return result;
  }

 private:
  /// Returns whether F and the constraints are finite there.
  bool start_from(Vec x) {
    check(VecCopy(x, best_x_));
    function_.evaluate(best_x_, best_f_);
    ++evaluations_;
    z_ = problem_.lift(best_x_, best_f_);
    problem_.set().project(z_);
    residual_ = initial_residual_ = measure(best_x_, best_f_, z_);
    return std::isfinite(residual_);
  }

  void begin(Candidates& candidates) override { stopping_->begin(candidates); }

  Goal goal(double /*lifted_residual*/) const override {
    return stopping_->goal(initial_residual_);
  }
  Reason test(const Iterate& iterate) override { return stopping_->test(iterate); }

  Iterate present(const Iterate& lifted) override {
    if (!are_equal(lifted.x, seen_)) follow(lifted.x);
    Iterate iterate = lifted;
    iterate.x = best_x_;
    iterate.f = best_f_;
    iterate.residual = residual_;
    iterate.initial_residual = initial_residual_;
    iterate.function_evaluations += evaluations_;
    return stopping_->present(iterate);
  }

  void follow(Vec z) {
    check(VecCopy(z, seen_));
    problem_.variables().take(z, best_x_);
    {
      // What a simplex lacks of its total must not go to the variables that are zero.
      constexpr double far_below = -1e100;
      const ReadView l(lower_);
      const WriteView x(best_x_);
      for (PetscInt i = 0; i < x.size(); ++i)
        if (x[i] == l[i]) x[i] = far_below;
    }
    set_.base().project(best_x_);
    function_.evaluate(best_x_, best_f_);
    ++evaluations_;
    residual_ = measure(best_x_, best_f_, z);
    problem_.publish(z);
  }

  double measure(Vec x, Vec f, Vec z) {
    check(VecCopy(f, pushed_));
    const double in_constraints = problem_.add_forces(x, z, pushed_);
    return std::hypot(in_constraints, set_.base().natural_residual(x, pushed_));
  }

  /// The engine keeps its own multipliers, which unlike the least have no kinks, for derivatives.
  void choose_multipliers(const std::string& choice, Result& result) {
    if (choice == "any") return;
    const Goal wanted = stopping_->goal(initial_residual_);
    const WhichRows rows = choice == "least" ? WhichRows::all : WhichRows::of_few_redundant;
    const Handle<Vec> least =
        with_least_multipliers(problem_, z_, rows, wanted.tolerance_at(residual_), result);
    if (least.get() == z_.get()) return;
    const double residual = least ? measure(best_x_, best_f_, least) : HUGE_VAL;
    if (least && (residual <= wanted.residual || result.reason == Reason::converged_rounding)) {
      residual_ = residual;
      problem_.publish(least);
    } else if (rows == WhichRows::all) {
      record_findings(result, {{Cause::reason_alone,
                                "the multipliers are valid, but the least ones were not found"}});
    }
  }

  void explain(Result& result, PetscInt max_iterations) {
    const bool was_cut_short = result.reason == Reason::interrupted ||
                               result.reason == Reason::max_time ||
                               result.reason == Reason::function_not_finite;
    const bool is_feasible = result.row_error == 0;  // As far as rounding lets anyone tell.
    const bool may_be_empty = !was_cut_short && !is_feasible && &set_.base() != &set_;
    if (const auto proof =
            may_be_empty ? prove_empty(set_, best_x_, max_iterations) : std::nullopt) {
      result.reason = Reason::no_solution;
      result.worst.clear();
      return record_findings(result, {*proof});
    }
    for (Finding& finding : result.findings)
      finding.culprits = problem_.as_variables(finding.culprits);
    result.worst = worst_components(best_x_, best_f_,
                                    Probe(function_, set_.base()).residual(best_x_, pushed_));
    record_findings(result, result.findings);
  }

  Mapping& function_;
  ConvexSet& set_;
  Handle<Vec> lower_;
  LiftedProblem problem_;
  Vec answer_;
  Handle<Vec> z_, seen_, pushed_, best_x_, best_f_;
  Stopping* stopping_ = nullptr;
  PetscInt evaluations_ = 0;
  double residual_ = 0, initial_residual_ = 0;
};

Result solve_in_best_form(ConvexSet& set, Mapping& function, Vec x, Engine& engine,
                          Stopping& stopping) {
  const bool stays = set.as_box() || works_by_projections(engine.settings(), function);
  std::optional<StandardForm> form = stays ? std::nullopt : set.standard_form();
  if (!form) return solve_unlifted(set, function, x, engine, stopping);
  if (form->blocks.empty() && form->cones == 0) {
    Box box(x, form->lower, form->upper);
    return solve_unlifted(box, function, x, engine, stopping);
  }
  return LiftedSolve(function, set, std::move(*form), x, engine.may_move_start())
      .run(engine, stopping);
}

}  // namespace

bool works_by_projections(const Settings& settings, const Mapping& function) {
  return settings.names_a_scheme() || function.structure().is_set_valued();
}

Result solve_over(ConvexSet& set, Mapping& function, Vec x, Engine& engine, Stopping& stopping,
                  const Parts* parts) {
  return engine.checkpoints().watch(
      engine.settings(), set, x, parts, stopping,
      [&](Stopping& watched) { return solve_in_best_form(set, function, x, engine, watched); });
}

}  // namespace arevi
