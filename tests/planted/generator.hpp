// Monotone problems, each made from a seed around a solution that is chosen first.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace arevi::test {

/// Nondecreasing functions of one variable.
enum class Curve { cube, fifth_power, exponential, arctangent, tanh, hinge, dead_zone, power_1_5 };

/// With t = y[i] − y[j] − centre, adds weight·(curve(t) − level) to G[i], and takes it from G[j].
/// It is the gradient of a convex function. Without a j, that is if j < 0, y[j] counts as 0.
struct Term {
  Curve curve;
  int i, j;
  double weight, centre, level;
};

/// The sets: a box, or balls and second-order cones, alone or in a product with a box.
enum class Family { boxes, cones };

/// Variables that have no bounds, and lie in ‖x − centre‖ ≤ radius, or else in ‖u‖ ≤ t.
struct Block {
  bool is_ball;
  std::vector<int> indices;  ///< Ascending. A cone's first is its t.
  std::vector<double> centre;
  double radius;
};

/// F(x) = Mx + q + R·G(D⁻¹x), where D = diag(unit), R = diag(row_unit) and G sums the terms.
/// It is small, so every rank knows it, and the same seed gives it on any number of ranks.
struct PlantedProblem {
  struct Entry {
    int row, column;
    double value;
  };
  using Vector = std::vector<double>;

  explicit PlantedProblem(std::uint64_t seed, Family family = Family::boxes);

  int size() const { return static_cast<int>(solution.size()); }
  Vector value(const Vector& x) const;

  /// Entries at one place add up. The places do not depend on x.
  std::vector<Entry> jacobian(const Vector& x) const;

  Vector project(Vector x) const;

  /// Bounds hold exactly, and balls and cones to rounding error.
  bool contains(const Vector& x) const;

  /// ‖x − P(x − F(x))‖
  double residual(const Vector& x) const;

  /// By how much rounding x and F's terms can change the residual.
  double rounding(const Vector& x) const;

  /// The norm of an F whose entries are all 1 before scaling. It does not depend on the start.
  double typical_value() const;

  /// Multiplies each variable, and each row of F, by a positive factor. F stays monotone if their
  /// products are all equal. The factors must be the same throughout a block.
  void change_units(const Vector& of_variables, const Vector& of_rows);

  std::vector<Entry> matrix;
  std::vector<Term> terms;
  std::vector<Block> blocks;
  Vector offset, unit, row_unit, lower, upper, solution, start;
  std::string traits;  ///< In words.
};

}  // namespace arevi::test
