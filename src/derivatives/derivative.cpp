#include "arevi/derivative.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>

#include "derivatives/settle.hpp"
#include "operators/matrix_algebra.hpp"
#include "petsc/noise.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"
#include "solver/access.hpp"

namespace arevi {
namespace {

/// A set that is given by its standard form.
class FormedSet final : public SetDefinition {
 public:
  explicit FormedSet(StandardForm form) : cones_(std::move(form)) {}

  std::unique_ptr<ConvexSet> lay_out(Vec x) const override {
    StandardForm form = cones_.standard_form().value();  // NOLINT(*-optional-access)
    PetscReal highest = -1;
    check(VecMax(form.cone, nullptr, &highest));
    if (highest < 0) return std::make_unique<Box>(x, form.lower, form.upper);
    return std::make_unique<Cones>(std::move(form));
  }

 private:
  Cones cones_;
};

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

void add(Counts& total, const Counts& more) {
  total.iterations += more.iterations;
  total.factorizations += more.factorizations;
  total.linear_solves += more.linear_solves;
  total.linear_iterations += more.linear_iterations;
  total.linear_failures += more.linear_failures;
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
      add(counts, result);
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

  /// The motion with every kink active, or null if there is none.
  Handle<Vec> move_on_face(const Conditions::Data& change) {
    Handle<Vec> motion = face.held_motion(change.lower, change.upper);
    const Handle<Vec> load = vector_like(motion), within = vector_like(motion);
    check(MatMultAdd(solver.matrix(), motion, change.value, load));
    if (!solver.solve(load, within, tolerance)) return {};
    check(VecAXPY(motion, -1, within));
    return motion;
  }

  /// At kinks, the motion solves an affine problem over the critical cone. Null if it has none.
  Handle<Vec> move_in_critical_cone(const Conditions::Data& change) {
    Handle<Mat> matrix = Handle<Mat>::share(solver.matrix());
    const Handle<Vec> offset = copy_of(change.value);
    const Handle<Mat> prolongation = face.prolongation();
    if (prolongation) {
      matrix = matrix_product(transpose_of(prolongation), matrix_product(matrix, prolongation));
      check(MatMultTranspose(prolongation, change.value, offset));
    }
    const auto cone = std::make_shared<FormedSet>(face.critical_cone(change.lower, change.upper));
    Solver inner(Problem(Operator::affine(matrix, offset), Access::set_of(cone)));
    inner.set_options_prefix(prefix);
    inner.set_tolerances(tolerance / 100, 0);
    inner.set_from_options();
    Handle<Vec> motion = vector_like(offset);
    const Result result = inner.solve(motion);
    add(counts, result);
    if (!result.converged() && result.reason != Reason::accuracy_limit) return {};
    if (prolongation) check(MatMult(prolongation, copy_of(motion), motion));
    return motion;
  }

  /// Solutions may also lie to one side of a kink only. A load that has a component along that
  /// direction then finds no balance, and either noise or its opposite is such a load.
  bool has_solutions_beyond_kinks() {
    FaceSolver released(prefix, conditions.own_variables(), counts);
    released.set_system(solver.matrix(), face.mask(true));
    if (!released.leaves_variables_open()) return false;
    const Conditions::Data load = conditions.join(Derivative::Data{});
    fill_with_noise(load.value);
    {
      const ReadView w(solver.weights());
      const WriteView f(load.value);
      for (PetscInt i = 0; i < f.size(); ++i)
        f[i] *= i < conditions.own_variables() ? std::sqrt(w[i]) : 0;
    }
    if (!move_in_critical_cone(load)) return true;
    check(VecScale(load.value, -1));
    return !move_in_critical_cone(load);
  }

  bool is_isolated() {
    if (!isolated)
      isolated =
          !solver.leaves_variables_open() && !(face.kinks() > 0 && has_solutions_beyond_kinks());
    return *isolated;
  }

  std::string prefix;
  double tolerance;
  Counts counts;
  Conditions conditions;
  FaceSolver solver;
  Face face;
  std::optional<bool> isolated;
};

Derivative::Derivative(const Solver& solver)
    : state_(std::make_unique<State>(Access::problem(solver), converged_solve(solver))) {}
Derivative::Derivative(Derivative&&) noexcept = default;
Derivative& Derivative::operator=(Derivative&&) noexcept = default;
Derivative::~Derivative() = default;

void Derivative::tangent(const Data& change, Vec dx, const std::vector<Vec>& dy) {
  const Conditions::Data joined = state_->conditions.join(change);
  const Handle<Vec> motion =
      kinks() > 0 ? state_->move_in_critical_cone(joined) : state_->move_on_face(joined);
  if (motion) return state_->conditions.split(motion, dx, dy, "dx");
  const char* cause =
      !is_isolated() ? "the solution is not isolated, and this change makes it jump or vanish"
      : has_redundant_constraints()
          ? "the active constraints are redundant, and this change makes their multipliers jump"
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
