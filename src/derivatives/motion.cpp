#include "derivatives/motion.hpp"

#include <cmath>
#include <memory>
#include <utility>

#include "operators/matrix_algebra.hpp"
#include "petsc/noise.hpp"
#include "petsc/reduction.hpp"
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

}  // namespace

void add_work(Counts& total, const Counts& more) {
  total.iterations += more.iterations;
  total.factorizations += more.factorizations;
  total.linear_solves += more.linear_solves;
  total.linear_iterations += more.linear_iterations;
  total.linear_failures += more.linear_failures;
}

Handle<Vec> Motion::along(const Conditions::Data& change) {
  if (face_.kinks() > 0)
    return solve_over(face_.critical_cone(change.lower, change.upper), change.value,
                      tolerance_ / 100);
  Handle<Vec> motion = face_.held_motion(change.lower, change.upper);
  const Handle<Vec> load = vector_like(motion), within = vector_like(motion);
  check(MatMultAdd(solver_.matrix(), motion, change.value, load));
  if (!solver_.solve(load, within, tolerance_)) return {};
  check(VecAXPY(motion, -1, within));
  return motion;
}

Handle<Vec> Motion::solve_over(StandardForm cone, Vec offset, double rtol) {
  Handle<Mat> matrix = Handle<Mat>::share(solver_.matrix());
  const Handle<Vec> restricted = copy_of(offset);
  const Handle<Mat> prolongation = face_.prolongation();
  if (prolongation) {
    matrix = matrix_product(transpose_of(prolongation), matrix_product(matrix, prolongation));
    check(MatMultTranspose(prolongation, offset, restricted));
  }
  const Set set = Access::set_of(std::make_shared<FormedSet>(std::move(cone)));
  Solver inner(Problem(Operator::affine(matrix, restricted), set));
  inner.set_options_prefix(prefix_);
  inner.set_tolerances(rtol, 0);
  inner.set_from_options();
  Handle<Vec> motion = vector_like(offset);
  const Result result = inner.solve(motion);
  add_work(counts_, result);
  if (!result.converged() && result.reason != Reason::accuracy_limit) return {};
  if (prolongation) check(MatMult(prolongation, copy_of(motion), motion));
  return motion;
}

// With forces limited to `scale` times their size, the motion is the difference quotient of the
// linearised problem at a step of 1/scale. That is exact once the step is short enough, so it is
// accepted when two steps give the same.
Handle<Vec> Motion::as_multipliers_jump(const Conditions::Data& change) {
  constexpr double first_ratio = 1e2, growth = 30, agreement = 1e-6, rtol = 1e-15;
  constexpr int attempts = 4;
  double scale = first_ratio * size_of(change) / face_.least_force(solver_.weights());
  if (!conditions_.is_polyhedral() || !(scale > 0)) return {};
  Handle<Vec> previous;
  for (int attempt = 0; attempt < attempts; ++attempt, scale *= growth) {
    StandardForm cone = face_.critical_cone(change.lower, change.upper);
    const Handle<Vec> offset = copy_of(change.value);
    face_.limit_forces(scale, cone, offset);
    Handle<Vec> motion = solve_over(std::move(cone), offset, rtol);
    if (!motion) return {};
    if (previous) {
      const ReadView now(motion), before(previous), w(solver_.weights());
      double squares = 0;
      for (PetscInt i = 0; i < conditions_.own_variables(); ++i)
        squares += w[i] * std::pow(now[i] - before[i], 2);
      if (std::sqrt(sum(comm_of(offset.get()), squares)) <= agreement * size_of(change))
        return previous;
    }
    previous = std::move(motion);
  }
  return {};
}

/// In W's units.
double Motion::size_of(const Conditions::Data& change) const {
  const Handle<Vec> motion = face_.held_motion(change.lower, change.upper);
  const ReadView held(motion), value(change.value), w(solver_.weights());
  double squares = 0;
  for (PetscInt i = 0; i < w.size(); ++i)
    squares += w[i] * held[i] * held[i] + value[i] * value[i] / w[i];
  return std::sqrt(sum(comm_of(motion.get()), squares));
}

// A load with a component along such a direction finds no balance, and either noise or its opposite
// is such a load.
bool Motion::has_unresisted_direction() {
  const Conditions::Data load = conditions_.join(Derivative::Data{});
  fill_with_noise(load.value);
  {
    const ReadView w(solver_.weights());
    const WriteView f(load.value);
    for (PetscInt i = 0; i < f.size(); ++i)
      f[i] *= i < conditions_.own_variables() ? std::sqrt(w[i]) : 0;
  }
  if (!along(load)) return true;
  check(VecScale(load.value, -1));
  return !along(load);
}

}  // namespace arevi
