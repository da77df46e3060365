#pragma once

#include <petscvec.h>

#include <memory>
#include <string>

namespace arevi {

class Box;

/// A closed convex set, laid out like the unknowns of one solve.
class ConvexSet {
 public:
  virtual ~ConvexSet() = default;

  /// x ← P(x).
  virtual void project(Vec x) = 0;

  /// ‖x − P(x − f)‖, or infinity if x or f is not finite.
  virtual double natural_residual(Vec x, Vec f) = 0;

  /// This set as a box, or null if it is none.
  virtual const Box* as_box() const { return nullptr; }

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
