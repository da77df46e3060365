#include "objective/descent.hpp"

#include <algorithm>

#include "accept/accept.hpp"
#include "arevi/solver.hpp"
#include "operators/matrix_algebra.hpp"
#include "petsc/layout.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi::objective {
namespace {

/// The scaled Hessian has entries of about 1, so this makes most steps convex.
constexpr double first_sigma = 4;
constexpr PetscInt most_iterations = 25;  // Of one step's solve.

}  // namespace

void Descent::start_at(Point feasible) {
  point_ = std::move(feasible);
  weights_.reset();
}

Departure Descent::start_on(const Slope& slope, Neighbourhood& around) {
  constexpr double least_share = 0.1;
  Departure departure = Departure::undecided;
  for (double length = slope.longest; length >= slope.shortest && !is_stopped(); length /= 16) {
    weights_ = copy_of(slope.weights);
    const Departure tried =
        start_near(lagrangian_.at(around.centre().z, length, slope.direction), around, least_share);
    if (tried != Departure::undecided) departure = tried;
    if (departure == Departure::found) break;
  }
  return departure;
}

bool Descent::start_from_sample(Point sample, Neighbourhood& around) {
  constexpr double least_share = 1e-6;
  weights_.reset();
  return start_near(std::move(sample), around, least_share) == Departure::found;
}

/// The objective must fall by `least_share` of the Lagrangian's change at the point that is given.
Departure Descent::start_near(Point point, Neighbourhood& around, double least_share) {
  const double change = std::abs(point.lagrangian - around.centre().lagrangian);
  if (!around.is_feasible(point)) {
    weigh_at(point);
    std::optional<Point> feasible = step_from(point.z, first_sigma * first_sigma);
    if (!feasible) return Departure::undecided;
    point = std::move(*feasible);
  }
  if (!around.is_lower(point, least_share * change)) return Departure::none;
  point_ = std::move(point);
  return Departure::found;
}

void Descent::run() {
  constexpr int most_steps = 100, settling_steps = 3;
  constexpr double factor = 4, greatest_sigma = 1e8, negligible = 1e-6, momentum = 2;
  const double first_objective = point_.objective;
  const Handle<Vec> last_step = vector_like(point_.z);
  double sigma = first_sigma, last_fall = 0;
  bool extrapolates = false, has_failed = false;
  weigh_at(point_);
  for (int step = 0, settled = 0; step < most_steps && settled < settling_steps; ++step) {
    if (sigma > greatest_sigma || is_stopped()) return;
    const Handle<Vec> centre = copy_of(point_.z);
    if (extrapolates) check(VecAXPY(centre, momentum, last_step));
    std::optional<Point> next = step_from(centre, sigma);
    const double fall = next ? point_.objective - next->objective : NAN;
    const double tolerance = negligible * (first_objective - point_.objective) +
                             accept::rounding * std::abs(point_.objective);
    if (!(fall >= -tolerance)) {
      if (std::exchange(has_failed, true)) extrapolates = false;
      sigma *= factor;
      continue;
    }
    check(VecWAXPY(last_step, -1, point_.z, next->z));
    point_ = std::move(*next);
    if (largest_entry(lagrangian_.variables(point_.z)) >= infinite_bound) stop_ = Reason::diverged;
    weigh_at(point_);
    // While σ holds the steps back, each falls further than the one before.
    extrapolates = fall > std::max(last_fall, tolerance);
    last_fall = fall;
    has_failed = false;
    // The last steps are nearly Newton's, or the solve that follows might leave for another point.
    settled = fall <= tolerance ? settled + 1 : 0;
    sigma /= settled > 0 ? std::pow(factor, 3) : factor;
  }
}

/// A weight falls only slowly, since the Hessian's own vanishes at each point of inflection.
void Descent::weigh_at(const Point& point) {
  Handle<Vec> weights = ScaledJacobian(lagrangian_.jacobian(point), point.z).weights;
  if (weights_) {
    check(VecScale(weights_, 0.5));
    check(VecPointwiseMax(weights, weights, weights_));
  }
  weights_ = std::move(weights);
}

/// Nothing if the solve fails.
std::optional<Point> Descent::step_from(Vec centre, double sigma) {
  const Handle<Vec> x = lagrangian_.variables(centre), offset = lagrangian_.variables(weights_);
  const Handle<Mat> stiffness = identity_like(x);
  check(VecScale(offset, sigma));
  check(MatDiagonalSet(stiffness, offset, INSERT_VALUES));
  check(VecPointwiseMult(offset, offset, x));
  check(VecScale(offset, -1));
  if (first_non_finite(offset)) return std::nullopt;

  const Problem& conditions = lagrangian_.conditions();
  Solver solver(Problem(Operator::sum(conditions.function(), Operator::affine(stiffness, offset)),
                        conditions.set()));
  // Unlike a limit on iterations, this spares the search for the failure's cause.
  solver.stop_when([](const Iterate& iterate) { return iterate.iterations >= most_iterations; });
  solver.set_option("disable", "fallback");
  lagrangian_.publish(centre);
  const Result result = solver.solve(x);
  stop_ = supervise_(result);
  if (!result.converged()) return std::nullopt;
  return lagrangian_.at(lagrangian_.unknowns(x));
}

}  // namespace arevi::objective
