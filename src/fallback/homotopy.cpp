#include "fallback/homotopy.hpp"

#include <algorithm>
#include <cmath>

#include "petsc/layout.hpp"
#include "petsc/noise.hpp"
#include "petsc/reduction.hpp"

namespace arevi::fallback {
namespace {

// Lengths are relative changes of y, as a root mean square, and changes of log t.
constexpr double near_path = 0.1;        // From here, one more correction is enough.
constexpr double longest_in_y = 0.9;     // A slack and its force do not swap roles in one step.
constexpr double longest_in_t = 7;       // Three decades, once y has settled.
constexpr double shortest = 1e-3;        // The path has a kink, or ends at the rim of F's domain.
constexpr double least_cosine = 0.7;     // A sharper turn may be a jump to another branch.
constexpr double usual_turn = 0.4;       // In radians, for each step.
constexpr double highest_log_t = 7;      // The path leads away.
constexpr double ending_log_t = -7;      // From here on, P(y) may be an answer.
constexpr double lowest_log_t = -60;     // Even √t is at rounding error.
constexpr double greatest_growth = 1e7;  // Of x: the path goes to infinity.
constexpr double forcing = 1e-7;  // The right-hand side is mostly in rows that the bounds hold.
constexpr int most_steps = 150;

/// How far the smoothed max(a, 0) lies above the true one, and its derivatives by −|a| and log μ.
struct Bulge {
  double height = 0, slope = 0, drift = 0, radius = HUGE_VAL;

  Bulge(double a, double mu) {
    if (std::isinf(a)) return;
    radius = std::max(std::sqrt(a * a + 4 * mu), 1e-150);
    height = 2 * mu / (std::abs(a) + radius);
    slope = height / radius;
    drift = mu / radius;
  }
};

}  // namespace

Homotopy::Homotopy(const Ground& ground, Point start, double shift, double margin, int seed)
    : Stage(ground, std::move(start)), shift_(shift), margin_(margin), seed_(seed) {
  for (auto* v : {&offset_, &smoothing_, &mask_, &slopes_, &drifts_, &scales_, &place_.y})
    *v = vector_like(point_.x);
  const ReadView l(ground_.box.lower()), u(ground_.box.upper());
  const WriteView is_free(mask_);
  for (PetscInt i = 0; i < l.size(); ++i) unknowns_ += is_free[i] = l[i] < u[i] ? 1 : 0;
  unknowns_ = std::max(sum(comm(), unknowns_), 1.0);
}

bool Homotopy::step() {
  if (steps_++ == 0 && !begin()) return false;
  std::optional<Bearing> bearing = take_bearing();
  if (!bearing || has_strayed(*bearing)) {
    length_ /= 2.5;
    if (!base_.y || length_ < shortest) return false;
    predict();
  } else {
    check(VecAXPY(place_.y, 1, bearing->correction.y));
    place_.log_t += bearing->correction.log_t;
    last_distance_ = bearing->distance;
    if (bearing->distance > near_path) {
      ++corrections_;
    } else {
      adapt_length(*bearing);
      base_ = {copy_of(place_.y), place_.log_t};
      tangent_ = std::move(bearing->tangent);
      predict();
      if (place_.log_t < ending_log_t) offer_projection();
    }
  }
  evaluate();
  double squares = 0;
  {
    const ReadView x(point_.x), c(centre_), w(weights_);
    for (PetscInt i = 0; i < x.size(); ++i) squares += w[i] * (x[i] - c[i]) * (x[i] - c[i]);
  }
  return std::sqrt(sum(comm(), squares) / unknowns_) < greatest_growth * size_ &&
         lowest_log_t < place_.log_t && place_.log_t < highest_log_t &&
         (steps_ < most_steps || (place_.log_t < ending_log_t && steps_ < 2 * most_steps));
}

void Homotopy::move_inside() {
  double squares = 0, longest = 0;
  const ReadView l(ground_.box.lower()), u(ground_.box.upper()), w(weights_), f(point_.f);
  const ReadView is_free(mask_);
  const WriteView x(point_.x);
  for (PetscInt i = 0; i < x.size(); ++i) {
    squares += is_free[i] * w[i] * x[i] * x[i];
    longest =
        std::max(longest, std::sqrt(w[i]) * std::abs(natural_entry(x[i], f[i] / w[i], l[i], u[i])));
  }
  const double typical = std::sqrt(sum(comm(), squares) / unknowns_);
  const double room = std::max(typical / 10, margin_ * maximum(comm(), longest));
  size_ = std::max(typical, room);
  const auto first = static_cast<std::uint64_t>(seed_) * global_size(mask_) + first_index(mask_);
  for (PetscInt i = 0; i < x.size(); ++i) {
    const double luck = seed_ == 0 ? 1 : std::exp(2 * noise(first + i) - 1);
    const double slack = std::min(luck * room / std::sqrt(w[i]), (u[i] - l[i]) / 4);
    x[i] = std::clamp(x[i], l[i] + slack, u[i] - slack);
  }
}

/// Gives each variable a force from its nearer bound, and so y and μ. Then r makes N zero.
bool Homotopy::begin() {
  linearise();
  weigh();
  move_inside();
  ground_.function.evaluate(point_.x, point_.f);
  if (first_non_finite(point_.f)) return false;
  linearise();
  weigh();
  {
    const ReadView x(point_.x), f(point_.f), l(ground_.box.lower()), u(ground_.box.upper());
    const ReadView w(weights_);
    const auto slack = [&](PetscInt i) { return std::min(x[i] - l[i], u[i] - x[i]); };
    double gaps = 0, bounded = 0, squares = 0;
    for (PetscInt i = 0; i < x.size(); ++i) {
      squares += l[i] < u[i] ? w[i] * x[i] * x[i] : 0;
      if (!std::isnormal(slack(i))) continue;
      gaps += std::abs(f[i]) * std::min(slack(i), 10 * std::abs(x[i]) + size_ / std::sqrt(w[i]));
      bounded += 1;
    }
    const auto [all_gaps, all_bounded, all_squares] = sums(comm(), gaps, bounded, squares);
    if (all_squares > 0) size_ = std::sqrt(all_squares / unknowns_);
    const WriteView y(place_.y), mu(smoothing_);
    for (PetscInt i = 0; i < x.size(); ++i) {
      y[i] = x[i];
      if (!std::isnormal(slack(i))) continue;
      const double side = x[i] - l[i] <= u[i] - x[i] ? 1 : -1;
      const double force = std::max(side * f[i], 0.0) + 0.1 * all_gaps / all_bounded / slack(i);
      y[i] -= side * force / w[i];
      mu[i] = force * slack(i) / w[i];
    }
  }
  evaluate();
  centre_ = copy_of(point_.x);
  check(VecWAXPY(offset_, -1, point_.x, place_.y));
  check(VecPointwiseMult(offset_, offset_, weights_));
  check(VecAXPY(offset_, 1, point_.f));
  return true;
}

/// x = P(y, t·μ), with its derivatives and F there.
void Homotopy::evaluate() {
  {
    const ReadView y(place_.y), mu(smoothing_), l(ground_.box.lower()), u(ground_.box.upper());
    const ReadView w(weights_);
    const WriteView x(point_.x), slope(slopes_), drift(drifts_), scale(scales_);
    const double t = std::exp(place_.log_t);
    for (PetscInt i = 0; i < x.size(); ++i) {
      const Bulge lower(y[i] - l[i], t * mu[i]), upper(y[i] - u[i], t * mu[i]);
      x[i] = std::clamp(std::clamp(y[i], l[i], u[i]) + (lower.height - upper.height), l[i], u[i]);
      slope[i] = y[i] < l[i]   ? lower.slope - upper.slope
                 : y[i] > u[i] ? upper.slope - lower.slope
                               : 1 - lower.slope - upper.slope;
      drift[i] = lower.drift - upper.drift;
      const double own = std::abs(y[i]) + std::abs(x[i]) + size_ / std::sqrt(w[i]);
      scale[i] = std::min({lower.radius, upper.radius, own});
    }
  }
  ground_.function.evaluate(point_.x, point_.f);
}

/// With D = ∂x/∂y and A = J + tλW − W, the derivatives of N are AD + W by y, and A·∂x/∂log t +
/// t·(λW(x − c) − r) by log t. One factorisation serves the correction and the tangent.
std::optional<Homotopy::Bearing> Homotopy::take_bearing() {
  if (first_non_finite(point_.f)) return std::nullopt;
  linearise();
  Bearing found{{vector_like(mask_), 0}, {vector_like(mask_), 1}};
  const Handle<Vec> diagonal = vector_like(mask_);
  check(MatMult(ground_.linear.jacobian(), drifts_, found.tangent.y));
  {
    const ReadView x(point_.x), f(point_.f), y(place_.y), c(centre_), r(offset_), w(weights_);
    const ReadView slope(slopes_), drift(drifts_), is_free(mask_);
    const WriteView value(found.correction.y), rate(found.tangent.y), d(diagonal);
    const double t = std::exp(place_.log_t);
    for (PetscInt i = 0; i < x.size(); ++i) {
      const double pull = t * (shift_ * w[i] * (x[i] - c[i]) - r[i]);
      const bool moves = is_free[i] != 0;
      value[i] = moves ? -(f[i] + w[i] * (y[i] - x[i]) + pull) : 0;
      rate[i] = moves ? -(rate[i] + (t * shift_ - 1) * w[i] * drift[i] + pull) : 0;
      d[i] = w[i] * (t * shift_ + (1 - slope[i]) / std::max(slope[i], 1e-30));
    }
  }
  ground_.linear.set_shift(diagonal, mask_);
  if (!solve_in_y(found.correction.y) || !solve_in_y(found.tangent.y)) return std::nullopt;

  const double onward = tangent_.y ? inner_product(found.tangent, tangent_) : -1;
  const double factor =
      std::copysign(1 / std::sqrt(inner_product(found.tangent, found.tangent)), onward);
  check(VecScale(found.tangent.y, factor));
  found.tangent.log_t = factor;
  if (tangent_.y) found.cosine = onward * factor / std::sqrt(inner_product(tangent_, tangent_));
  const double along = inner_product(found.correction, found.tangent);
  check(VecAXPY(found.correction.y, -along, found.tangent.y));
  found.correction.log_t = -along * found.tangent.log_t;
  found.distance = std::sqrt(inner_product(found.correction, found.correction));
  return found;
}

/// rhs ← (AD + W)⁻¹rhs. The linear solver finds δx = D·δy. Where D is small, δy is taken from the
/// equation itself.
bool Homotopy::solve_in_y(Vec rhs) {
  const Handle<Vec> change = vector_like(rhs), product = vector_like(rhs);
  double squares = 0;
  {
    const ReadView b(rhs), w(weights_);
    for (PetscInt i = 0; i < b.size(); ++i) squares += b[i] * b[i] / w[i];
  }
  if (!solve(rhs, change, forcing, squares)) return false;
  check(MatMult(ground_.linear.jacobian(), change, product));
  const ReadView dx(change), jdx(product), slope(slopes_), w(weights_), is_free(mask_);
  const WriteView dy(rhs);
  const double kept = 1 - shift();
  for (PetscInt i = 0; i < dy.size(); ++i) {
    if (is_free[i] == 0) continue;
    dy[i] = slope[i] > 0.5 ? dx[i] / slope[i] : kept * dx[i] + (dy[i] - jdx[i]) / w[i];
  }
  return true;
}

double Homotopy::inner_product(const Place& a, const Place& b) const {
  const ReadView p(a.y), q(b.y), scale(scales_);
  double own = 0;
  for (PetscInt i = 0; i < p.size(); ++i) own += (p[i] / scale[i]) * (q[i] / scale[i]);
  return 4 * sum(comm(), own) / unknowns_ + a.log_t * b.log_t;
}

bool Homotopy::has_strayed(const Bearing& bearing) const {
  const double allowed =
      corrections_ > 0 ? 0.6 * last_distance_ : std::max(std::min(length_, 1.0) / 2, 0.02);
  return !(bearing.distance < allowed && bearing.cosine > least_cosine);
}

/// The distance from the path grows as the square of the length, and the angle as the length.
void Homotopy::adapt_length(const Bearing& bearing) {
  const double for_distance = std::sqrt(0.6 * near_path / bearing.distance);
  const double for_angle = usual_turn / std::acos(std::min(bearing.cosine, 1.0));
  length_ *= corrections_ > 0 ? 0.8 : std::clamp(std::min(for_distance, for_angle), 0.6, 2.0);
  const double in_y = std::sqrt(std::max(1 - bearing.tangent.log_t * bearing.tangent.log_t, 0.0));
  length_ = std::min({length_, longest_in_y / in_y, bearing.tangent.log_t < 0 ? longest_in_t : 1});
}

/// Near its end the path is straight in t, and not in log t.
void Homotopy::predict() {
  const double change = length_ * tangent_.log_t;
  check(VecWAXPY(place_.y, change < 0 ? length_ * std::expm1(change) / change : length_, tangent_.y,
                 base_.y));
  place_.log_t = base_.log_t + change;
  corrections_ = 0;
}

void Homotopy::offer_projection() {
  check(VecCopy(place_.y, point_.x));
  clamp(point_.x, ground_.box.lower(), ground_.box.upper());
  ground_.function.evaluate(point_.x, point_.f);
}

}  // namespace arevi::fallback
