#include "objective/descent.hpp"

#include "accept/accept.hpp"
#include "arevi/solver.hpp"
#include "operators/matrix_algebra.hpp"
#include "petsc/layout.hpp"

namespace arevi::objective {
namespace {

/// The scaled Hessian has entries of about 1, so this makes most steps convex.
constexpr double first_sigma = 4;

}  // namespace

void Descent::start_at(Point feasible) {
  point_ = std::move(feasible);
  weights_.reset();
}

Departure Descent::start_on(const Slope& slope, Neighbourhood& around) {
  constexpr double least_share = 0.1;  // Of the Lagrangian's fall.
  Departure departure = Departure::undecided;
  for (double length = slope.longest; length >= slope.shortest && !is_stopped(); length /= 16) {
    weights_ = copy_of(slope.weights);
    std::optional<Point> point = lagrangian_.at(around.centre().z, length, slope.direction);
    const double fall = around.centre().lagrangian - point->lagrangian;
    if (!around.is_feasible(*point)) {
      weigh_at(*point);
      point = step_from(*point, first_sigma * first_sigma);
    }
    if (!point) continue;
    departure = Departure::none;
    if (!around.is_lower(*point, least_share * fall)) continue;
    point_ = std::move(*point);
    return Departure::found;
  }
  return departure;
}

void Descent::run() {
  constexpr int most_steps = 100;
  constexpr double factor = 4, greatest_sigma = 1e8, negligible = 1e-6;
  const double first_objective = point_.objective;
  double sigma = first_sigma, last_fall = 0;
  is_unbounded_ = false;
  weigh_at(point_);
  for (int step = 0; step < most_steps && sigma < greatest_sigma && !is_stopped(); ++step) {
    std::optional<Point> next = step_from(point_, sigma);
    const double fall = next ? point_.objective - next->objective : NAN;
    const double tolerance = negligible * (first_objective - point_.objective) +
                             accept::rounding * std::abs(point_.objective);
    if (!(fall >= -tolerance)) {
      sigma *= factor;
      continue;
    }
    if (fall > 0) point_ = std::move(*next);
    // While σ holds the steps back, each falls further than the one before.
    is_unbounded_ = fall > last_fall;
    if (fall <= tolerance && !is_unbounded_) return;
    last_fall = fall;
    sigma /= factor;
    weigh_at(point_);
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
std::optional<Point> Descent::step_from(const Point& centre, double sigma) {
  const Handle<Vec> x = lagrangian_.variables(centre.z), offset = lagrangian_.variables(weights_);
  const Handle<Mat> stiffness = identity_like(x);
  check(VecScale(offset, sigma));
  check(MatDiagonalSet(stiffness, offset, INSERT_VALUES));
  check(VecPointwiseMult(offset, offset, x));
  check(VecScale(offset, -1));
  if (first_non_finite(offset)) return std::nullopt;

  const Problem& conditions = lagrangian_.conditions();
  Solver solver(Problem(Operator::sum(conditions.function(), Operator::affine(stiffness, offset)),
                        conditions.set()));
  solver.set_option("max_it", "30");
  solver.set_option("disable", "fallback");
  lagrangian_.publish(centre.z);
  const Result result = solver.solve(x);
  stop_ = supervise_(result);
  if (!result.converged()) return std::nullopt;
  return lagrangian_.at(lagrangian_.unknowns(x));
}

}  // namespace arevi::objective
