#include "derivatives/sensitivity.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "derivatives/inner_solves.hpp"
#include "derivatives/settle.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"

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

Sensitivity::Sensitivity(const Solver& solver)
    : Sensitivity(Access::problem(solver), converged_solve(solver), std::nullopt) {
  motion_.leave_edges();
  mark_differences();
  prepare_for_jumps();
}

Sensitivity::Sensitivity(const Problem& problem, const LastSolve& last,
                         std::optional<PetscInt> own_variables)
    : prefix_(last.options_prefix + "are_derivative_"),
      tolerance_(std::clamp(last.rtol, 1e-12, 1e-4)),
      conditions_(problem, last.x, own_variables),
      z_(unknowns_of(problem, last)),
      solver_(prefix_, conditions_.own_variables(), counts_),
      face_(settle(conditions_, z_, solver_, counts_)),
      motion_(conditions_, face_, solver_, tolerance_, counts_),
      differing_(vector_like(z_)) {}

void Sensitivity::mark_differences() {
  for (Vec direction : {solver_.null_vector(), motion_.beyond_kinks()})
    add_marks(differing_, direction, solver_.system().units().columns);
}

Handle<Vec> Sensitivity::unknowns_of(const Problem& problem, const LastSolve& last) {
  // The paper's schemes work without multipliers. The default method finds them.
  if (conditions_.is_lifted() && last.is_by_projections) {
    Solver again(problem);
    again.set_options_prefix(prefix_);
    const Result result = again.solve(copy_of(last.x));
    add_work(counts_, result);
    if (result.reason != Reason::accuracy_limit) converged_solve(again);
    return unknowns_of(problem, Access::last_solve(again));
  }
  Vec z = last.unknowns;
  if (on_any_rank(comm_of(z), local_size(z) != local_size(conditions_.bounds().lower())) ||
      !still_solves(z, last.residual)) {
    throw Error("there is no derivative, as the problem's data have changed since the solve",
                PETSC_ERR_ORDER);
  }
  return copy_of(z);
}

bool Sensitivity::still_solves(Vec z, double residual) {
  const Handle<Vec> value = vector_like(z);
  conditions_.function().evaluate(z, value);
  ++counts_.function_evaluations;
  return conditions_.set().natural_residual(z, value) <= 100 * residual + 1e-10 * norm(z);
}

bool Sensitivity::moves(bool variables) const {
  const ReadView mark(differing_);
  const auto differs = [&](PetscInt i) {
    return mark[i] != 0 && (i < conditions_.own_variables()) == variables;
  };
  return on_any_rank(comm_of(z_.get()), find_first(mark.size(), differs).has_value());
}

// Even an isolated solution may split, as two like variables do that leave a kink together.
Vec Sensitivity::open_unknowns() {
  if (open_unknowns_) return open_unknowns_;
  Handle<Vec> marks = copy_of(differing_);
  if (face_.kinks() > 0) {
    FaceSolver released(prefix_, conditions_.own_variables(), counts_);
    released.set_system(solver_.system().matrix(), face_.mask(true), solver_.system().units());
    add_marks(marks, released.null_vector(), released.system().units().columns);
  }
  return open_unknowns_ = std::move(marks);
}

// Two gradients differ by a λ with Sᵀλ = 0 in the free rows, but for what goes on at kinks.
Sensitivity::Data Sensitivity::open_data() {
  Data marks = conditions_.join(Derivative::Data{});
  if (!solver_.null_vector() && face_.kinks() == 0) return marks;
  FaceSystem& system = solver_.transposed();
  const Units& units = system.units();
  const Handle<Vec> by_place = vector_like(z_), kinks = face_.mark_kinks();
  const auto mark = [&](Vec lambda) {
    check(VecPointwiseMaxAbs(by_place, by_place, units.product(system.matrix(), lambda)));
    add_marks(marks.value, lambda, units.columns);
  };
  if (solver_.null_vector()) mark(solver_.transposed_null_vector());
  if (face_.kinks() > 0) {
    const Handle<Vec> lambda = vector_like(z_), load = noise_in(units.rows);
    check(VecPointwiseMult(lambda, noise_in(units.columns), kinks));
    check(VecPointwiseMult(load, load, kinks));
    check(VecAXPY(load, 1, system.residual(lambda)));
    check(VecAXPY(lambda, -1, solver_.response(system, load, dust)));
    mark(lambda);
    check(VecPointwiseMaxAbs(by_place, by_place, kinks));
  }
  face_.credit_bounds(by_place, marks.lower, marks.upper);
  return marks;
}

Handle<Vec> Sensitivity::tangent(const Data& change) {
  Handle<Vec> motion = motion_.along(change, constant_ != nullptr);
  if (!motion && constant_) motion = after_jump(change);
  if (!motion) refuse_tangent();
  return motion;
}

void Sensitivity::refuse_tangent() const {
  const char* cause =
      !is_isolated() ? "the solution is not isolated, and this change makes it jump or vanish"
      : has_redundant_constraints() ? "the active constraints are redundant, and this change makes "
                                      "their multipliers jump, or empties the set"
                                    : "its linearised equations could not be solved";
  throw Error(text("there is no tangent: ", cause), PETSC_ERR_NOT_CONVERGED);
}

// With Sᵀλ + g = 0 in the free rows, the gradient by G's value is λ, and that by the place of a
// held unknown is Sᵀλ + g.
Sensitivity::Data Sensitivity::adjoint(Vec weights) {
  Data found = conditions_.join(Derivative::Data{});
  FaceSystem& system = solver_.transposed();
  if (!system.solve(weights, found.value, tolerance_)) {
    const char* cause =
        !is_isolated() ? "the solution is not isolated, and the solutions differ in the quantity "
                         "asked for"
        : has_redundant_constraints() ? "the active constraints are redundant, and their "
                                        "multipliers do not fix the quantity asked for"
                                      : "its linearised equations could not be solved";
    throw Error(text("there is no adjoint: ", cause), PETSC_ERR_NOT_CONVERGED);
  }
  const Handle<Vec> by_place = vector_like(weights);
  check(MatMultAdd(system.matrix(), found.value, weights, by_place));
  face_.credit_bounds(by_place, found.lower, found.upper);
  return found;
}

}  // namespace arevi
