#pragma once

#include <optional>
#include <utility>

#include "objective/neighbourhood.hpp"

namespace arevi::objective {

/// Whether there is a feasible point below a stationary one.
enum class Departure { none, found, undecided };

/// Goes downhill through feasible points, by proximal steps: each solves the conditions of
/// f(x) + σ‖x − c‖²/2 in the norm of W. Unlike a solve for f alone, that is not drawn to maxima and
/// saddles. All calls are collective, and may overwrite the set's multipliers.
class Descent {
 public:
  Descent(Lagrangian& lagrangian, const Supervise& supervise)
      : lagrangian_(lagrangian), supervise_(supervise) {}

  void start_at(Point feasible);
  /// Starts at a feasible point on the slope or near it, if one is lower than the slope's centre.
  Departure start_on(const Slope& slope, Neighbourhood& around);
  /// The same for a point within the bounds, of which nothing is known. Returns whether it did.
  bool start_from_sample(Point sample, Neighbourhood& around);

  /// Steps until the objective has nearly stopped falling.
  void run();

  const Point& point() const { return point_; }
  Point take_point() { return std::move(point_); }
  /// The supervisor's reason, or `diverged` once a variable has grown beyond any bound.
  Reason stop() const { return stop_; }
  bool is_stopped() const { return stop_ != Reason::iterating; }

 private:
  Departure start_near(Point point, Neighbourhood& around, double least_share);
  void weigh_at(const Point& point);
  std::optional<Point> step_from(Vec centre, double sigma);

  Lagrangian& lagrangian_;
  const Supervise& supervise_;
  Point point_;
  Handle<Vec> weights_;
  Reason stop_ = Reason::iterating;
};

}  // namespace arevi::objective
