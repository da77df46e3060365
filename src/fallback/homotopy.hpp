#pragma once

#include <optional>

#include "fallback/stage.hpp"

namespace arevi::fallback {

/// Follows the zeros of
///
///     N(y, t) = F(x) + W(y − x) + t·(λW(x − c) − r),    x = P(y, t·μ),
///
/// from the start c at t = 1 towards t = 0, where N is the problem's normal map. P(·, μ) is the
/// projection, smoothed so that a slack times its force is Wμ. So x stays inside the box, and many
/// variables can change sides in one step. The path is followed by its arc length in (y, log t),
/// with a predictor and a corrector, and so round the turning points at which descent would end.
class Homotopy final : public Stage {
 public:
  /// The start is moved inside, by this `margin` of the longest step that its residual suggests.
  /// With a `seed` other than 0, the margin differs from variable to variable.
  Homotopy(const Ground& ground, Point start, double shift, double margin, int seed);

  bool step() override;
  double shift() const override { return shift_ * std::exp(place_.log_t); }

 private:
  /// A point, or a direction, in the space of the path.
  struct Place {
    Handle<Vec> y;
    double log_t = 0;
  };

  /// The shortest Newton step back to the path, and the path's unit tangent.
  struct Bearing {
    Place correction, tangent;
    double distance = 0;  ///< The correction's length.
    double cosine = 1;    ///< Between this tangent and the last.
  };

  bool begin();
  void move_inside();
  void evaluate();
  std::optional<Bearing> take_bearing();
  bool solve_in_y(Vec rhs);
  double inner_product(const Place& a, const Place& b) const;
  bool has_strayed(const Bearing& bearing) const;
  void adapt_length(const Bearing& bearing);
  void predict();
  void offer_projection();

  double shift_, margin_;
  int seed_;
  Handle<Vec> centre_, offset_, smoothing_, mask_;  // c, r and μ; zero for a fixed variable.
  Handle<Vec> slopes_, drifts_, scales_;  // ∂x/∂y, ∂x/∂log t, and each y's unit of length.
  double size_ = 0, unknowns_ = 0;        // The typical √W·x, and the number not fixed.
  Place place_, base_, tangent_;          // The base is the last point on the path.
  double length_ = 0.5, last_distance_ = 0;
  int corrections_ = 0, steps_ = 0;
};

}  // namespace arevi::fallback
