#pragma once

#include <cmath>
#include <utility>

#include "linear/linear_solver.hpp"
#include "loop/candidates.hpp"
#include "newton/heuristics.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"
#include "sets/box.hpp"

namespace arevi::fallback {

/// The problem that all stages work on.
struct Ground {
  Candidates& function;
  Box& box;
  LinearSolver& linear;
  Heuristics heuristics{};
  Vec multipliers = nullptr;  ///< As in Structure.
};

/// A point of the box, with F there.
struct Point {
  Handle<Vec> x, f;

  static Point copy(Vec x, Vec f) { return {copy_of(x), copy_of(f)}; }
};

/// One try at a problem that is not monotone, by one method from one start. Its answers are the
/// points at which it evaluates F.
class Stage {
 public:
  Stage(const Ground& ground, Point start)
      : ground_(ground), point_(std::move(start)), weights_(vector_like(point_.x, 1)) {}
  Stage(const Stage&) = delete;
  Stage& operator=(const Stage&) = delete;
  virtual ~Stage() = default;

  /// One Jacobian and one factorisation. Returns false when it gives up.
  virtual bool step() = 0;

  virtual double shift() const { return 0; }
  const Point& point() const { return point_; }

 protected:
  MPI_Comm comm() const { return ground_.function.comm(); }

  /// For an inner solve whose points may be answers.
  Goal final_goal() const {
    return ground_.function.goal().is_assessed ? Goal::rounding() : Goal();
  }

  /// Gives the linear solver the Jacobian at the point.
  void linearise() { ground_.linear.set_jacobian(ground_.function.linearise(point_.x)); }

  /// Takes W from that Jacobian.
  void weigh();

  /// With the shift that was set last. It may leave a residual whose square, in W's units, is
  /// `forcing`² times the sum of the ranks' `own_squares`.
  bool solve(Vec rhs, Vec step, double forcing, double own_squares) const {
    const double size = std::sqrt(sum(comm(), own_squares));
    return std::isfinite(size) && ground_.linear.solve(rhs, step, forcing * size);
  }

  /// next ← P(x + length·direction), with F there.
  void try_step(Vec direction, double length, const Point& next) const {
    check(VecWAXPY(next.x, length, direction, point_.x));
    clamp(next.x, ground_.box.lower(), ground_.box.upper());
    ground_.function.evaluate(next.x, next.f);
  }

  Ground ground_;
  Point point_;
  Handle<Vec> weights_;
};

}  // namespace arevi::fallback
