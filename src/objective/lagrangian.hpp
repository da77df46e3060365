#pragma once

#include <cmath>
#include <memory>
#include <optional>

#include "kkt/lifted_problem.hpp"
#include "objective/minimise.hpp"

namespace arevi::objective {

/// A program's functions at z = (x, y). The numbers are NaN where they are undefined.
struct Point {
  Handle<Vec> z;
  Handle<Vec> kkt;  ///< (∇ₓL, g − bound)
  double objective = NAN, lagrangian = NAN;
};

/// L(x, y) = f(x) − yᵀ(g(x) − bound), with one multiplier for each bound of a row. Each rank's
/// unknowns z are its variables x and then its multipliers y. All calls are collective.
class Lagrangian {
 public:
  Lagrangian(const Program& program, Vec x);

  const Problem& conditions() const { return program_.conditions; }
  bool has_rows() const { return lifted_.has_value(); }
  PetscInt own_variables() const { return own_variables_; }
  /// The bounds of the variables, and the signs of the multipliers.
  const Box& box() const { return *box_; }

  /// The nearest z in the box to x with the multipliers that the set holds.
  Handle<Vec> unknowns(Vec x);
  Handle<Vec> variables(Vec z) const;
  /// Gives the set the multipliers of z.
  void publish(Vec z);

  Point at(Handle<Vec> z);
  /// At the nearest point in the box to z + length·step.
  Point at(Vec z, double length, Vec step);

  /// J = [∇ₓ²L −Aᵀ; A 0], where A = ∇g. It is valid until the next evaluation of any kind.
  Mat jacobian(const Point& point) { return kkt_->linearise(point.z).jacobian; }

 private:
  const Program& program_;
  PetscInt own_variables_;
  std::unique_ptr<ConvexSet> set_;
  std::optional<LiftedProblem> lifted_;
  Mapping* kkt_;
  const Box* box_;
};

}  // namespace arevi::objective
