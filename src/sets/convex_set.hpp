#pragma once

#include <petscmat.h>

#include <algorithm>
#include <memory>
#include <optional>
#include <string>

#include "petsc/handle.hpp"
#include "sets/barrier.hpp"
#include "sets/standard_form.hpp"

namespace arevi {

class Mapping;

/// A projected point may lie outside a curved boundary by this share of its size.
inline constexpr double boundary_rounding = 2e-15;

/// The step t of ConvexSet::imbalance, for a point of this size.
inline double step_for(double size, double margin, double allowance) {
  constexpr double rounding = 1e-14;
  const double reach = std::max(rounding * size, margin);
  return allowance > 0 ? (reach > 0 ? reach : rounding) / allowance : 1;
}

/// A closed convex set, laid out like the unknowns of one solve. All calls are collective.
/// The defaults assume that only the projection is known.
class ConvexSet {
 public:
  virtual ~ConvexSet() = default;

  /// x ← P(x).
  virtual void project(Vec x) = 0;

  /// ‖x − P(x − f)‖, or infinity if x or f is not finite.
  virtual double natural_residual(Vec x, Vec f);

  /// f ← x − P(x − f). Where f is not finite, it stays so.
  virtual void natural_map(Vec x, Vec f);

  /// x ← (I + step·B)⁻¹x, where B is the normal cone, plus any set-valued part of F.
  virtual void resolve(double /*step*/, Vec x) { project(x); }

  /// f ← the part of f that the boundary does not take up at x, or within its `margins` of x. Where
  /// the boundary takes up nothing, f stays exactly as it is. Unless it is flat, the part is
  /// (x − P(x − tf))/t, for the t at which the `allowances` would move x by its margins or by
  /// its rounding error. The allowances have been through share_largest().
  virtual void imbalance(Vec x, Vec f, Vec margins, Vec allowances);
  /// Gives each entry the largest of those that P couples it to.
  virtual void share_largest(Vec v) const;

  /// Gives each variable in a cone or ball the length of its tail, and leaves the other entries.
  virtual void measure_cones(Vec /*x*/, Vec /*lengths*/) const {}

  /// For each variable: −1 on a lower bound or at an apex, 1 on any other boundary, and else 0.
  /// Where bounds coincide, f decides. A set that is known only by its projection gives zeros.
  virtual void mark_active(Vec /*x*/, Vec /*f*/, Vec marks) const { check(VecSet(marks, 0)); }

  /// Makes the weights equal wherever P couples variables, so that P is the projection in their
  /// norm too.
  virtual void level(Vec weights) const;

  /// The families of cones that make up this set, if it has such a form. They refer to it.
  virtual Barriers barriers() const { return {}; }

  /// This set as a box, or null if it is none.
  virtual const Box* as_box() const { return nullptr; }

  /// Whether project() may be called.
  virtual bool has_projection() const { return true; }

  virtual bool has_derivative() const { return as_box() != nullptr; }

  /// ∇P(v), or at a kink its limit from one side. It may be a shell, and holds until the next call.
  virtual Handle<Mat> derivative(Vec v);

  /// This set in the terms of the interior methods, if it has such a form.
  virtual std::optional<StandardForm> standard_form() const;

  /// If this set comes from a change of variables that loses digits, the problem as the user posed
  /// it, and x in its variables. Its unknowns and rows are in the same places.
  struct Original {
    Mapping& function;
    ConvexSet& set;
    Handle<Vec> x;
  };
  virtual std::optional<Original> original(Vec /*x*/) { return std::nullopt; }

  /// This set without the constraints that were added to it. That leaves a cheap projection.
  virtual ConvexSet& base() { return *this; }

  /// For a projection that runs a solver of its own.
  virtual void set_options_prefix(const std::string& /*prefix*/) {}

  virtual std::string description() const = 0;
};

/// What the user said about a set. It becomes a ConvexSet once the unknowns' layout is known.
class SetDefinition {
 public:
  virtual ~SetDefinition() = default;

  /// Throws an Error on all ranks if the set is empty, or does not fit x.
  virtual std::unique_ptr<ConvexSet> lay_out(Vec x) const = 0;
};

}  // namespace arevi
