#include "arevi/derivative.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>

#include "derivatives/motion.hpp"
#include "derivatives/settle.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"
#include "solver/access.hpp"

namespace arevi {
namespace {

const LastSolve& converged_solve(const Solver& solver) {
  const LastSolve& last = Access::last_solve(solver);
  if (!last.x) throw Error("there is no derivative until a solve has ended", PETSC_ERR_ORDER);
  if (last.reason <= Reason::iterating) {
    throw Error(text("there is no derivative, as the solve did not converge (",
                     to_string(last.reason), ")"),
                PETSC_ERR_NOT_CONVERGED);
  }
  return last;
}

}  // namespace

struct Derivative::State {
  State(const Problem& problem, const LastSolve& last)
      : prefix(last.options_prefix + "are_derivative_"),
        tolerance(std::clamp(last.rtol, 1e-12, 1e-4)),
        conditions(problem, last.x),
        solver(prefix, conditions.own_variables(), counts),
        face(settle(conditions, unknowns_of(problem, last), solver, counts)) {}

  Handle<Vec> unknowns_of(const Problem& problem, const LastSolve& last) {
    // The paper's schemes work without multipliers. The default method finds them.
    if (conditions.is_lifted() && last.is_by_projections) {
      Solver again(problem);
      again.set_options_prefix(prefix);
      const Result result = again.solve(copy_of(last.x));
      add_work(counts, result);
      if (result.reason != Reason::accuracy_limit) converged_solve(again);
      return unknowns_of(problem, Access::last_solve(again));
    }
    Vec z = last.unknowns;
    if (on_any_rank(comm_of(z), local_size(z) != local_size(conditions.bounds().lower())) ||
        !still_solves(z, last.residual)) {
      throw Error("there is no derivative, as the problem's data have changed since the solve",
                  PETSC_ERR_ORDER);
    }
    return Handle<Vec>::share(z);
  }

  bool still_solves(Vec z, double residual) {
    const Handle<Vec> value = vector_like(z);
    conditions.function().evaluate(z, value);
    ++counts.function_evaluations;
    return conditions.set().natural_residual(z, value) <= 100 * residual + 1e-10 * norm(z);
  }

  bool is_isolated() {
    if (!isolated) isolated = !solver.leaves_variables_open() && !has_solutions_beyond_kinks();
    return *isolated;
  }

  bool has_solutions_beyond_kinks() {
    if (face.kinks() == 0) return false;
    FaceSolver released(prefix, conditions.own_variables(), counts);
    released.set_system(solver.matrix(), face.mask(true));
    return released.leaves_variables_open() && motion.has_unresisted_direction();
  }

  std::string prefix;
  double tolerance;
  Counts counts;
  Conditions conditions;
  FaceSolver solver;
  Face face;
  Motion motion{conditions, face, solver, prefix, tolerance, counts};
  std::optional<bool> isolated;
};

Derivative::Derivative(const Solver& solver)
    : state_(std::make_unique<State>(Access::problem(solver), converged_solve(solver))) {}
Derivative::Derivative(Derivative&&) noexcept = default;
Derivative& Derivative::operator=(Derivative&&) noexcept = default;
Derivative::~Derivative() = default;

void Derivative::tangent(const Data& change, Vec dx, const std::vector<Vec>& dy) {
  const Conditions::Data joined = state_->conditions.join(change);
  Handle<Vec> motion = state_->motion.along(joined);
  const bool wants_dy = std::any_of(dy.begin(), dy.end(), [](Vec v) { return v != nullptr; });
  if (!motion && !wants_dy && has_redundant_constraints())
    motion = state_->motion.as_multipliers_jump(joined);
  if (motion) return state_->conditions.split(motion, dx, dy, "dx");
  const char* cause =
      !is_isolated() ? "the solution is not isolated, and this change makes it jump or vanish"
      : has_redundant_constraints() ? "the active constraints are redundant, and this change makes "
                                      "their multipliers jump, or empties the set"
                                    : "the problem that gives it at a kink could not be solved";
  throw Error(text("there is no tangent: ", cause), PETSC_ERR_NOT_CONVERGED);
}

// With Sᵀλ = g in the free rows, the gradient by G's value is −λ, and that by the place of a held
// unknown is g − Sᵀλ.
void Derivative::adjoint(Vec g, const Data& gradient, const std::vector<Vec>& h) {
  const Handle<Vec> weights = state_->conditions.join(g, h, "g");
  const Conditions::Data found = state_->conditions.join(Data{});
  if (!state_->solver.solve(weights, found.value, state_->tolerance, true)) {
    throw Error(state_->solver.leaves_variables_open()
                    ? "there is no adjoint: the solution is not isolated, and the solutions "
                      "differ in the quantity asked for"
                    : "there is no adjoint: the active constraints are redundant, and their "
                      "multipliers do not fix the quantity asked for",
                PETSC_ERR_NOT_CONVERGED);
  }
  for (double& entry : WriteView(found.value)) entry = 0 - entry;  // No −0 is to be seen.
  const Handle<Vec> by_place = vector_like(weights);
  check(MatMultTranspose(state_->solver.matrix(), found.value, by_place));
  check(VecAXPY(by_place, 1, weights));
  state_->face.credit_bounds(by_place, found.lower, found.upper);
  state_->conditions.split(found, gradient);
}

PetscInt Derivative::kinks() const { return state_->face.kinks(); }

bool Derivative::is_isolated() { return state_->is_isolated(); }

bool Derivative::has_redundant_constraints() const {
  return state_->solver.leaves_multipliers_open();
}

Counts Derivative::counts() const { return state_->counts; }

}  // namespace arevi
