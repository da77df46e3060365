#pragma once

#include <algorithm>

#include "petsc/vector.hpp"
#include "sets/convex_set.hpp"

namespace arevi {

/// A bound of this size or more is no bound.
inline constexpr double infinite_bound = 1e20;

/// One entry of x − P(x − f), in a form that does not lose a small f against a large x.
inline double natural_entry(double x, double f, double lower, double upper) {
  const double above = x - lower, below = x - upper, capped = above < f ? above : f;
  return below < capped ? capped : below;
}

/// x ← the nearest point with lower ≤ x ≤ upper, as Tao projects.
void clamp(Vec x, Vec lower, Vec upper);

/// lower ≤ x ≤ upper. The whole space is a box with no finite bound.
class Box final : public ConvexSet {
 public:
  /// Copies the bounds; a null vector is no bound. Throws on all ranks if they are NaN, crossed,
  /// or laid out differently from x.
  Box(Vec x, Vec lower, Vec upper);

  /// Missing bounds are IEEE infinities here.
  Vec lower() const { return lower_; }
  Vec upper() const { return upper_; }

  /// Whether any bound on any rank is finite.
  bool is_bounded() const { return bounded_; }

  /// Whether x is P(0).
  bool is_origin(Vec x) const;

  /// For each of this rank's variables, whether it has a bound.
  std::vector<char> mark_bounded() const;

  void project(Vec x) override;
  double natural_residual(Vec x, Vec f) override;
  void natural_map(Vec x, Vec f) override;
  void imbalance(Vec x, Vec f, Vec margins, Vec allowances) override;
  void share_largest(Vec /*v*/) const override {}
  void mark_active(Vec x, Vec f, Vec marks) const override;
  void level(Vec /*weights*/) const override {}
  Barriers barriers() const override;
  const Box* as_box() const override { return this; }
  std::string description() const override;

 private:
  Handle<Vec> lower_, upper_;
  bool bounded_ = false;
};

}  // namespace arevi
