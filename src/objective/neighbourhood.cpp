#include "objective/neighbourhood.hpp"

#include <algorithm>
#include <array>

#include "accept/accept.hpp"
#include "petsc/layout.hpp"
#include "petsc/noise.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi::objective {
namespace {

/// The step over which the Hessian is compared with the gradient, as a share of the sizes.
constexpr double trial_radius = 1e-2;
/// A variable lies on a bound within these shares of its size, and of the way that it has come.
constexpr double margin_of_size = 1e-12, margin_of_travel = 1e-6;

/// The greater of |x| and |start|, within the width of the bounds. A start at zero says nothing of
/// the size: then it is at least 1, and if x is zero too it is the width.
Handle<Vec> sizes_of(const Lagrangian& lagrangian, Vec z, Vec start) {
  constexpr double widest = 1e8;  // A wider box may stand for none.
  Handle<Vec> sizes = vector_like(z);
  const ReadView x(z), x0(start), l(lagrangian.box().lower()), u(lagrangian.box().upper());
  const WriteView size(sizes);
  for (PetscInt i = 0; i < x0.size(); ++i) {
    const double width = u[i] - l[i], usual = x[i] == 0 && width < widest ? width : 1;
    size[i] = std::min(std::max(std::abs(x[i]), x0[i] == 0 ? usual : std::abs(x0[i])), width);
  }
  return sizes;
}

Handle<Vec> margins_of(Vec z, Vec start, Vec sizes) {
  Handle<Vec> margins = vector_like(z);
  const ReadView x(z), x0(start), size(sizes);
  const WriteView margin(margins);
  for (PetscInt i = 0; i < x.size(); ++i) {
    const double travel = i < x0.size() ? std::min(std::abs(x[i] - x0[i]), size[i]) : 0;
    margin[i] = margin_of_size * std::max(size[i], std::abs(x[i])) + margin_of_travel * travel;
  }
  return margins;
}

/// A step from z that moves each variable by nearly `radius` of its size, towards its further
/// bound.
Handle<Vec> trial_step(const Box& box, Vec z, Vec sizes) {
  Handle<Vec> step = vector_like(z);
  fill_with_noise(step);
  const ReadView x(z), size(sizes), l(box.lower()), u(box.upper());
  const WriteView s(step);
  for (PetscInt i = 0; i < s.size(); ++i)
    s[i] = (u[i] - x[i] < x[i] - l[i] ? -1 : 1) * trial_radius * size[i] * (3 + s[i]) / 4;
  return step;
}

/// How the gradient's change over a step compares with the Hessian's prediction.
struct Nonlinearity {
  /// The greatest miss in a moving variable's row, over the terms that those variables add to it.
  double ratio = 0;
  Handle<Vec> curved;  ///< 1 for the moving variables whose rows change at all.
};

Nonlinearity nonlinearity_of(const ScaledJacobian& jacobian, const Face& face, const Point& centre,
                             Vec terms, Vec step, Vec change) {
  Nonlinearity found{0, face.moving_variables()};
  const Handle<Vec> prediction = vector_like(step), moving_step = vector_like(step);
  check(MatMult(jacobian.matrix, step, prediction));
  check(VecPointwiseMult(moving_step, step, found.curved));
  const Handle<Vec> magnitudes = jacobian.magnitudes(moving_step);
  const ReadView actual(change), predicted(prediction), scale(magnitudes);
  const ReadView value(centre.kkt), size(terms);
  const WriteView curved(found.curved);
  for (PetscInt i = 0; i < curved.size(); ++i) {
    if (actual[i] == 0 && predicted[i] == 0) curved[i] = 0;
    if (curved[i] == 0) continue;
    const double rounding =
        accept::rounding * (size[i] + scale[i] + std::abs(value[i]) + std::abs(predicted[i]));
    const double miss = std::abs(actual[i] - predicted[i]);
    if (std::isnan(miss)) found.ratio = HUGE_VAL;
    if (miss > rounding) found.ratio = std::max(found.ratio, miss / scale[i]);
  }
  found.ratio = maximum(comm_of(step), found.ratio);
  return found;
}

/// Makes the greatest |dᵢ|/sizeᵢ equal to 1.
void scale_to_sizes(Vec direction, Vec sizes) {
  double greatest = 0;
  {
    const ReadView d(direction), size(sizes);
    for (PetscInt i = 0; i < d.size(); ++i)
      if (size[i] > 0) greatest = std::max(greatest, std::abs(d[i]) / size[i]);
  }
  check(VecScale(direction, 1 / maximum(comm_of(sizes), greatest)));
}

}  // namespace

Neighbourhood::Neighbourhood(Lagrangian& lagrangian, Vec x, Vec start, Effort effort)
    : lagrangian_(lagrangian) {
  Handle<Vec> z = lagrangian.unknowns(x);
  sizes_ = sizes_of(lagrangian, z, start);
  const Handle<Vec> margins = margins_of(z, start, sizes_);
  const Handle<Vec> step = trial_step(lagrangian.box(), z, sizes_);
  const Handle<Vec> change = lagrangian.at(z, 1, step).kkt;
  centre_ = lagrangian.at(std::move(z));
  check(VecAXPY(change, -1, centre_.kkt));

  const ScaledJacobian jacobian(lagrangian.jacobian(centre_), centre_.z);
  weights_ = Handle<Vec>::share(jacobian.weights);
  terms_ = jacobian.magnitudes(centre_.z);
  face_ = face_at(centre_, lagrangian, jacobian, margins, jacobian.magnitudes(margins));

  // The curvature is flat if it may change its sign within the trial step. That is so if it has all
  // but vanished in some row, as for x³ near 0, or is low in some direction and not constant.
  constexpr double vanished = 10, low = 1e-4;
  Nonlinearity nonlinearity = nonlinearity_of(jacobian, face_, centre_, terms_, step, change);
  curved_ = std::move(nonlinearity.curved);
  const double threshold = std::min(nonlinearity.ratio, low);
  curvature_ = curvature_on(face_, jacobian, curved_, threshold, effort);
  is_flat_ = nonlinearity.ratio > vanished || (threshold > 0 && !(curvature_.least >= threshold));
  if (!is_flat_ || curvature_.direction) return;

  // A solve places a flat point only roughly, so a small multiplier may stand for zero.
  constexpr double rough_margin = 1e-3;
  const Handle<Vec> errors = jacobian.magnitudes(sizes_);
  check(VecScale(errors, rough_margin));
  const Face wider = face_at(centre_, lagrangian, jacobian, margins, errors);
  if (are_equal(wider.mask, face_.mask)) return;
  curvature_.direction =
      curvature_on(wider, jacobian, wider.moving_variables(), 0, Effort::quick).direction;
}

bool Neighbourhood::is_feasible(const Point& point) const {
  const ReadView excess(point.kkt), size(terms_);
  const ReadView least(lagrangian_.box().lower()), most(lagrangian_.box().upper());
  bool is_violated = false;
  for (PetscInt k = lagrangian_.own_variables(); k < excess.size(); ++k) {
    const double error = accept::rounding * size[k];
    is_violated = is_violated || (most[k] > 0 && !(excess[k] >= -error)) ||
                  (least[k] < 0 && !(excess[k] <= error));
  }
  return !on_any_rank(comm_of(terms_.get()), is_violated);
}

// If L is convex, a feasible point has f ≥ L ≥ L(centre) + ∇ₓL·(point − centre). So the residual
// of a loose solve never makes a point lower.
bool Neighbourhood::is_lower(const Point& point, double margin) {
  if (!(point.objective < centre_.objective)) return false;
  const Handle<Vec> way = vector_like(centre_.z);
  {
    const ReadView from(centre_.z), to(point.z);
    const WriteView step(way);
    for (PetscInt i = 0; i < lagrangian_.own_variables(); ++i) step[i] = to[i] - from[i];
  }
  const double tangent = centre_.lagrangian + dot(centre_.kkt, way);
  const double fall = std::min(centre_.objective, tangent) - point.objective - margin;
  return fall > accept::rounding * std::abs(centre_.objective) && gradient_explains(fall, way) &&
         fall > rounding_of_objective(way);
}

/// A true fall is the slope somewhere along the way. That may be only near the end, in a narrow
/// well.
bool Neighbourhood::gradient_explains(double fall, Vec way) {
  constexpr double leeway = 100;
  constexpr std::array shares{0.4, 0.9, 0.99, 0.999, 0.9999, 1.0};
  return std::any_of(shares.begin(), shares.end(), [&](double share) {
    return !(leeway * std::abs(dot(lagrangian_.at(centre_.z, share, way).kkt, way)) < fall);
  });
}

/// Cancellation may make it far more than the last place of f. It shows over steps of some hundred
/// units in the last place of x, together with tiny ones along the way.
double Neighbourhood::rounding_of_objective(Vec way) {
  constexpr int draws = 8;
  constexpr double share_of_x = 1e-13, share_of_way = 1e-7, safety = 4;
  const Handle<Vec> step = vector_like(centre_.z);
  double greatest = 0;
  for (int draw = 1; draw <= draws; ++draw) {
    {
      const ReadView x(centre_.z), along(way);
      const WriteView s(step);
      std::uint64_t index = first_index(step) + draw * global_size(step);
      for (PetscInt i = 0; i < lagrangian_.own_variables(); ++i) {
        s[i] = share_of_x * (2 * noise(index++) - 1) * x[i] + draw * share_of_way * along[i];
      }
    }
    const double change = lagrangian_.at(centre_.z, 1, step).objective - centre_.objective;
    greatest = std::max(greatest, std::abs(change));
  }
  return safety * greatest;
}

/// An odd draw is the opposite of the one before, but for the variables on degenerate bounds.
Handle<Vec> Neighbourhood::random_step(double radius, int draw) const {
  Handle<Vec> step = face_.moving_variables();
  std::uint64_t index = first_index(step) + (1 + draw / 2) * global_size(step);
  const ReadView size(sizes_), inward(face_.inward);
  const WriteView s(step);
  for (PetscInt i = 0; i < s.size(); ++i, ++index) {
    const double sign = (noise(~index) < 0.5) == (draw % 2 == 0) ? 1 : -1;
    s[i] *= (inward[i] == 0 ? sign : inward[i]) * radius * size[i] * (1 + noise(index)) / 2;
  }
  return step;
}

void Neighbourhood::find_slopes(const std::function<bool(const Slope&)>& take) {
  const auto is_taken = [&](Vec direction, Vec weights) {
    if (!direction) return false;
    scale_to_sizes(direction, sizes_);
    for (int side = 0; side < 2; ++side) {
      std::optional<Slope> slope = slope_along(lagrangian_, centre_, direction,
                                               [&](const Point& at) { return is_feasible(at); });
      if (slope) slope->weights = Handle<Vec>::share(weights);
      if (slope && take(*slope)) return true;
      check(VecScale(direction, -1));
    }
    return false;
  };
  if (is_taken(curvature_.direction, weights_) || !is_flat_) return;

  constexpr std::array radii{1e-2, 1e-1, 1e-3, 1e-5, 1e-9};
  for (int draw = 0; draw < 2 * static_cast<int>(radii.size()); ++draw) {
    const std::optional<Point> nearby = point_at(random_step(radii.at(draw / 2), draw));
    if (!nearby) continue;
    const ScaledJacobian jacobian(lagrangian_.jacobian(*nearby), nearby->z);
    const Curvature curvature = curvature_on(face_, jacobian, curved_, 0, Effort::quick);
    is_nonconvex_ = is_nonconvex_ || curvature.is_negative();
    if (is_taken(curvature.direction, jacobian.weights)) return;
  }
}

int Neighbourhood::useful_samples() const {
  if (!is_flat_ || !(is_nonconvex_ || curvature_.is_negative())) return 0;
  return static_cast<int>(std::clamp(2e4 / global_size(sizes_), 4.0, 200.0));
}

/// The steps of the variables differ widely in length, so that each term of a polynomial leads in
/// some draw.
std::optional<Point> Neighbourhood::sample(int draw) {
  constexpr double radius = 0.1, widest_ratio = 1e3;
  const Handle<Vec> step = random_step(radius, draw);
  std::uint64_t index = first_index(step) + (1000 + draw) * global_size(step);
  for (double& entry : WriteView(step))
    entry /= std::pow(widest_ratio, std::pow(noise(index++), 2));
  return point_at(step);
}

std::optional<Point> Neighbourhood::point_at(Vec step) {
  Point point = lagrangian_.at(centre_.z, 1, step);
  if (std::isnan(point.lagrangian) || first_non_finite(point.kkt)) return std::nullopt;
  return point;
}

}  // namespace arevi::objective
