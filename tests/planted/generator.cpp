#include "planted/generator.hpp"

#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>
#include <utility>

#include "petsc/noise.hpp"
#include "petsc/text.hpp"

namespace arevi::test {
namespace {

using Vector = PlantedProblem::Vector;

struct Tangent {
  double value, slope;
};

Tangent tangent(Curve curve, double t) {
  switch (curve) {
    case Curve::cube:
      return {t * t * t, 3 * t * t};
    case Curve::fifth_power:
      return {std::pow(t, 5), 5 * std::pow(t, 4)};
    case Curve::exponential:
      return {std::exp(t), std::exp(t)};
    case Curve::arctangent:
      return {std::atan(t), 1 / (1 + t * t)};
    case Curve::tanh:
      return {std::tanh(t), 1 / std::pow(std::cosh(t), 2)};
    case Curve::hinge:
      return {std::max(t, 0.0), t > 0 ? 1.0 : 0.0};
    case Curve::dead_zone:
      return {t - std::clamp(t, -1.0, 1.0), std::abs(t) > 1 ? 1.0 : 0.0};
    case Curve::power_1_5:
      return {t * std::sqrt(std::abs(t)), 1.5 * std::sqrt(std::abs(t))};
  }
  return {};
}

double argument(const Term& term, const Vector& x, const Vector& unit) {
  return x[term.i] / unit[term.i] - (term.j < 0 ? 0 : x[term.j] / unit[term.j]) - term.centre;
}

double norm(const Vector& v) {
  double result = 0;
  for (const double entry : v) result = std::hypot(result, entry);
  return result;
}

Vector part(const Block& block, const Vector& v) {
  Vector entries;
  for (const int i : block.indices) entries.push_back(v[i]);
  return entries;
}

/// Returns false, and leaves x alone, if it is in the block's set already.
bool project_on(const Block& block, Vector& x) {
  Vector u = part(block, x);
  const double t = block.is_ball ? block.radius : std::exchange(u[0], 0);
  for (std::size_t k = 0; k < u.size(); ++k) u[k] -= block.centre[k];
  const double length = norm(u);
  if (length <= t) return false;
  const double reach = block.is_ball ? t : std::max(0.0, (t + length) / 2);
  for (std::size_t k = 0; k < u.size(); ++k)
    x[block.indices[k]] = block.centre[k] + (reach > 0 ? u[k] * (reach / length) : 0);
  if (!block.is_ball) x[block.indices[0]] = reach;
  return true;
}

/// The error of a projection of x.
double projection_rounding(const Block& block, const Vector& x) {
  return DBL_EPSILON * (norm(part(block, x)) + norm(block.centre));
}

/// Draws a problem in units of 1, and rescales it last.
class Planter {
 public:
  Planter(PlantedProblem& problem, std::uint64_t seed, Family family)
      : p_(problem), draws_(seed << 24U) {
    n_ = chance(0.1) ? 1 + below(4) : chance(0.9) ? 5 + below(36) : 41 + below(160);
    p_.traits = text("n=", n_);
    p_.unit.assign(n_, 1);
    p_.row_unit.assign(n_, 1);
    draw_matrix();
    draw_solution_and_bounds();
    if (family == Family::cones) draw_blocks();
    draw_terms();
    if (family == Family::cones && trait("start:warm", 0.3))
      draw_warm_start();
    else
      draw_start();
    rescale(family == Family::boxes ? 6 : 2, family == Family::boxes ? 8 : 4);
    // q = F(x*) − Mx*, as every term is zero at x*.
    for (const auto& [i, j, value] : p_.matrix) p_.offset[i] -= value * p_.solution[j];
  }

 private:
  double uniform(double low, double high) { return low + (high - low) * noise(draws_++); }
  double decades(double low, double high) { return std::pow(10, uniform(low, high)); }
  bool chance(double probability) { return uniform(0, 1) < probability; }
  int below(int count) { return static_cast<int>(uniform(0, count)); }
  int other_than(int i) { return (i + 1 + below(n_ - 1)) % n_; }

  /// True with this probability, and then named among the traits.
  bool trait(const std::string& name, double probability) {
    const bool has = chance(probability);
    if (has) p_.traits += text(" ", name);
    return has;
  }

  template <class... Names>
  std::string one_of(Names... names) {
    std::string name = std::array{names...}.at(below(sizeof...(names)));
    p_.traits += " " + name;
    return name;
  }

  /// Sums of squares and skew pairs. A singular matrix has fewer of them than rows.
  void draw_matrix() {
    const std::string kind = one_of("symmetric", "skew", "mixed");
    const bool singular = trait("singular", 0.5);
    const int count = n_ == 1 ? 0 : singular ? n_ / (kind == "mixed" ? 3 : 2) + below(2) : 2 * n_;
    for (int k = 0; k < count; ++k) {
      if (kind != "skew") add_square();
      if (kind != "symmetric") add_skew_pair(singular ? below(n_) : k % n_);
    }
    if (singular || kind == "skew") return;
    for (int i = 0; i < n_; ++i) p_.matrix.push_back({i, i, decades(-3, 0)});
  }

  void add_square() {
    const std::array<int, 3> at{below(n_), below(n_), below(n_)};
    const std::array<double, 3> row{uniform(-1, 1), uniform(-1, 1), uniform(-1, 1)};
    for (int a = 0; a < 3; ++a)
      for (int b = 0; b < 3; ++b) p_.matrix.push_back({at[a], at[b], row[a] * row[b]});
  }

  void add_skew_pair(int i) {
    const int j = other_than(i);
    const double value = decades(-1, 0.5);
    p_.matrix.push_back({i, j, value});
    p_.matrix.push_back({j, i, -value});
  }

  /// Leaves F(x*) in the offset. A singular problem with free or degenerate variables has many
  /// solutions.
  void draw_solution_and_bounds() {
    const std::string kind = one_of("free", "orthant", "two-sided", "any-bounds", "any-bounds");
    const double degenerate = kind != "free" && trait("degenerate", 0.4) ? 0.5 : 0;
    for (int i = 0; i < n_; ++i) {
      const bool any = kind == "any-bounds";
      const bool has_lower = any ? chance(0.6) : kind != "free";
      const bool has_upper = any ? chance(0.5) : kind == "two-sided";
      const double base = kind == "orthant" ? 0 : uniform(-3, 1);
      const double width = any && chance(0.1) ? 0 : decades(-1, 0.5);
      const double push = chance(degenerate) ? 0 : decades(-2, 1);
      const int place = below(3);
      const bool at_lower = has_lower && place == 0, at_upper = has_upper && place == 1;
      p_.lower.push_back(has_lower ? base : -HUGE_VAL);
      p_.upper.push_back(has_upper ? base + width : HUGE_VAL);
      p_.solution.push_back(base + width * (at_lower ? 0 : at_upper ? 1 : uniform(0.1, 0.9)));
      p_.offset.push_back(at_lower ? push : at_upper ? -push : 0);
    }
  }

  /// Deals the variables at random, so that blocks span the ranks. In a product, some keep their
  /// bounds.
  void draw_blocks() {
    const std::string kind = one_of("ball", "cone", "cones", "product", "product");
    const double degenerate = trait("degenerate-blocks", 0.4) ? 0.5 : 0;
    const int count = kind == "ball" || kind == "cone" ? 1 : 1 + below(1 + n_ / 4);
    std::vector<std::vector<int>> members(count);
    for (int i = 0; i < n_; ++i)
      if (i == 0 || kind != "product" || chance(0.7)) members[below(count)].push_back(i);
    for (const std::vector<int>& indices : members) {
      if (indices.empty()) continue;
      const bool is_ball = kind == "ball" || (kind == "product" && chance(0.3));
      Block block{is_ball, indices, Vector(indices.size()), 0};
      for (const int i : indices) {
        p_.lower[i] = -HUGE_VAL;
        p_.upper[i] = HUGE_VAL;
      }
      const double push = chance(degenerate) ? 0 : decades(-2, 1);
      if (is_ball)
        plant_in_ball(block, push);
      else
        plant_in_cone(block, push, chance(degenerate));
      p_.blocks.push_back(block);
    }
  }

  Vector direction(std::size_t size) {
    Vector u(size);
    for (double& entry : u) entry = uniform(-1, 1);
    const double length = norm(u);
    for (double& entry : u) entry /= length;
    return u;
  }

  /// x* is inside, or on the sphere with F(x*) towards the centre.
  void plant_in_ball(Block& ball, double push) {
    const Vector u = direction(ball.indices.size());
    const bool inside = chance(0.3), centred = chance(0.5);
    ball.radius = decades(-1, 0.5);
    const double reach = ball.radius * (inside ? uniform(0, 0.9) : 1);
    for (std::size_t k = 0; k < u.size(); ++k) {
      ball.centre[k] = centred ? 0 : uniform(-3, 1);
      p_.solution[ball.indices[k]] = ball.centre[k] + reach * u[k];
      p_.offset[ball.indices[k]] = inside ? 0 : -push * u[k];
    }
  }

  /// x* = a(1, αu) and F(x*) = b(1, −βu) lie in the cone, and ab(1 − αβ) = 0.
  void plant_in_cone(const Block& cone, double push, bool pushes_along_boundary) {
    const Vector u = direction(cone.indices.size() - 1);
    const bool inside = chance(0.3), at_apex = !inside && (u.empty() || chance(0.35));
    const double a = at_apex ? 0 : decades(-1, 0.5), alpha = inside ? uniform(0, 0.9) : 1;
    const double b = inside ? 0 : push;
    const double beta = at_apex && !pushes_along_boundary ? uniform(0, 0.9) : 1;
    for (std::size_t k = 0; k < cone.indices.size(); ++k) {
      p_.solution[cone.indices[k]] = k == 0 ? a : a * alpha * u[k - 1];
      p_.offset[cone.indices[k]] = k == 0 ? b : -b * beta * u[k - 1];
    }
  }

  void draw_terms() {
    if (trait("affine", 0.4)) return;
    constexpr std::array names{"steep:cube",           "steep:fifth_power",   "steep:exponential",
                               "flat:arctangent",      "flat:tanh",           "non-smooth:hinge",
                               "non-smooth:dead_zone", "non-smooth:power_1_5"};
    const int choice = below(names.size());
    p_.traits += text(" ", names.at(choice));
    // There a power is flat, and a hinge has its kink.
    const double centred = trait("centred-on-solution", 0.3) ? 0.5 : 0;
    const double coupled = n_ > 1 && trait("coupled", 0.4) ? 0.5 : 0;
    for (int i = 0; i < n_; ++i) {
      if (i > 0 && chance(0.3)) continue;
      Term term{static_cast<Curve>(choice),
                i,
                chance(coupled) ? other_than(i) : -1,
                decades(-1, 1),
                0,
                0};
      term.centre = argument(term, p_.solution, p_.unit) + (chance(centred) ? 0 : uniform(-2, 2));
      term.level = tangent(term.curve, argument(term, p_.solution, p_.unit)).value;
      p_.terms.push_back(term);
    }
  }

  void draw_start() {
    const std::string kind =
        one_of("start:zero", "start:boundary", "start:inside", "start:outside");
    // Further away, an exponential would overflow at the start.
    const bool overflows = !p_.terms.empty() && p_.terms[0].curve == Curve::exponential;
    const double distance = std::pow(overflows ? 1.8 : 10, below(7));
    if (kind != "start:zero") p_.traits += text(" distance=", distance);
    for (int i = 0; i < n_; ++i) {
      const double away = p_.solution[i] + distance * uniform(-1, 1);
      const double low = std::max(p_.lower[i], p_.solution[i] - distance);
      const double high = std::min(p_.upper[i], p_.solution[i] + distance);
      const double bound = chance(0.5) && p_.upper[i] < HUGE_VAL ? p_.upper[i] : p_.lower[i];
      if (kind == "start:zero")
        p_.start.push_back(0);
      else if (kind == "start:inside")
        p_.start.push_back(uniform(low, high));
      else
        p_.start.push_back(kind == "start:boundary" && std::isfinite(bound) ? bound : away);
    }
  }

  /// As the answer to a nearby problem is: within 1e-6 to 1e-1 of x*, and perhaps with its zeros.
  void draw_warm_start() {
    const double distance = decades(-6, -1);
    const bool keeps_zeros = trait("exact-zeros", 0.5);
    p_.traits += text(" distance=", distance);
    for (const double x : p_.solution)
      p_.start.push_back(keeps_zeros && x == 0 ? 0 : x + distance * uniform(-1, 1));
  }

  /// x = Dy, and F(x) = gain·D⁻¹G(y), which is monotone if G is.
  /// A block's variables share a unit, which keeps its shape.
  void rescale(int unit_decades, int gain_decades) {
    Vector units(n_, 1), rows(n_);
    double gain = 1;
    if (trait("rescaled", 0.35))
      for (double& unit : units) unit = decades(-unit_decades, unit_decades);
    if (trait(text("F*1e", gain_decades), 0.2))
      gain = std::pow(10, gain_decades);
    else if (trait(text("F*1e-", gain_decades), 0.25))
      gain = 1 / std::pow(10, gain_decades);
    for (const Block& block : p_.blocks)
      for (const int i : block.indices) units[i] = units[block.indices[0]];
    for (int i = 0; i < n_; ++i) rows[i] = gain / units[i];
    p_.change_units(units, rows);
  }

  PlantedProblem& p_;
  std::uint64_t draws_;
  int n_ = 0;
};

}  // namespace

PlantedProblem::PlantedProblem(std::uint64_t seed, Family family) {
  const Planter planter(*this, seed, family);
}

void PlantedProblem::change_units(const Vector& of_variables, const Vector& of_rows) {
  for (Block& block : blocks) {
    for (double& entry : block.centre) entry *= of_variables[block.indices[0]];
    block.radius *= of_variables[block.indices[0]];
  }
  for (auto& [i, j, entry] : matrix) entry *= of_rows[i] / of_variables[j];
  for (int i = 0; i < size(); ++i) {
    for (Vector* v : {&offset, &row_unit}) (*v)[i] *= of_rows[i];
    for (Vector* v : {&unit, &lower, &upper, &solution, &start}) (*v)[i] *= of_variables[i];
  }
}

Vector PlantedProblem::value(const Vector& x) const {
  Vector f = offset;
  for (const auto& [i, j, entry] : matrix) f[i] += entry * x[j];
  for (const Term& term : terms) {
    const double flow =
        term.weight * (tangent(term.curve, argument(term, x, unit)).value - term.level);
    f[term.i] += flow * row_unit[term.i];
    if (term.j >= 0) f[term.j] -= flow * row_unit[term.j];
  }
  return f;
}

std::vector<PlantedProblem::Entry> PlantedProblem::jacobian(const Vector& x) const {
  std::vector<Entry> entries = matrix;
  for (const Term& term : terms) {
    const double slope = term.weight * tangent(term.curve, argument(term, x, unit)).slope;
    for (const int i : {term.i, term.j})
      for (const int j : {term.i, term.j})
        if (i >= 0 && j >= 0)
          entries.push_back({i, j, (i == j ? slope : -slope) * row_unit[i] / unit[j]});
  }
  return entries;
}

Vector PlantedProblem::project(Vector x) const {
  for (int i = 0; i < size(); ++i) x[i] = std::clamp(x[i], lower[i], upper[i]);
  for (const Block& block : blocks) project_on(block, x);
  return x;
}

bool PlantedProblem::contains(const Vector& x) const {
  const Vector nearest = project(x);
  Vector allowed(size());
  for (const Block& block : blocks)
    for (const int i : block.indices) allowed[i] = 10 * projection_rounding(block, x);
  for (int i = 0; i < size(); ++i)
    if (!(std::abs(x[i] - nearest[i]) <= allowed[i])) return false;
  return true;
}

double PlantedProblem::residual(const Vector& x) const {
  Vector f = value(x);
  for (int i = 0; i < size(); ++i) f[i] = std::clamp(f[i], x[i] - upper[i], x[i] - lower[i]);
  Vector moved = x;
  for (int i = 0; i < size(); ++i) moved[i] -= f[i];
  for (const Block& block : blocks)
    if (project_on(block, moved))
      for (const int i : block.indices) f[i] = x[i] - moved[i];
  return norm(f);
}

double PlantedProblem::rounding(const Vector& x) const {
  Vector sizes(size());
  for (const auto& [i, j, entry] : jacobian(x)) sizes[i] += std::abs(entry * x[j]);
  for (const Term& term : terms)
    for (const int i : {term.i, term.j})
      if (i >= 0) sizes[i] += term.weight * std::abs(term.level * row_unit[i]);
  // An entry of the residual is F's only while that is between the distances to the bounds.
  const Vector f = value(x);
  for (int i = 0; i < size(); ++i) {
    const double error = DBL_EPSILON * (sizes[i] + std::abs(offset[i]));
    const auto clamped = [&](double v) { return std::clamp(v, x[i] - upper[i], x[i] - lower[i]); };
    sizes[i] = clamped(f[i] + error) - clamped(f[i] - error);
  }
  for (const Block& block : blocks)
    sizes[block.indices[0]] += projection_rounding(block, x) + projection_rounding(block, f);
  return norm(sizes);
}

double PlantedProblem::typical_value() const { return norm(row_unit); }

}  // namespace arevi::test
