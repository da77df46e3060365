// The face of the bounds and cones on which a solution lies.
#pragma once

#include <cstdint>
#include <vector>

#include "derivatives/conditions.hpp"
#include "derivatives/units.hpp"

namespace arevi {

/// A point z and G(z), with bounds on the error in each entry of both.
struct Estimate {
  Handle<Vec> z, value, z_error, value_error;
};

/// A constraint has a gap or a force. At a kink, neither exceeds its error.
enum class Activity : std::uint8_t { slack, kink, pushing };

/// Which bounds and cones hold z. A constraint at a kink counts as active. On the face, a change of
/// G's value moves z by S·δz = −δG in the rows that are not held, where S = J + curvature().
class Face {
 public:
  /// The weights decide where an inexact point has both a gap and a force.
  Face(const Conditions& conditions, const Estimate& point, Vec weights);

  /// A variable whose bounds coincide is at none, unless a change parts them.
  PetscInt kinks() const { return kinks_; }
  bool is_left_by(const Conditions::Data& change) const;

  /// Whether a gap or a force that passes for zero is negative beyond its error.
  bool has_wrong_sign() const { return has_wrong_sign_; }

  /// Collective.
  bool has_same_activity(const Face& other) const;

  /// 0 for each unknown that is held, and else 1. With `released`, no constraint at a kink holds.
  Handle<Vec> mask(bool released = false) const;

  /// What the cones add to J. Each one's spare variable becomes the change of its normal force.
  Triplets curvature() const;

  /// The step from z onto the face, and the force with which the cones push there.
  Handle<Vec> step_onto(Vec z) const;
  Handle<Vec> force_of_cones() const;

  /// Zeroes the cones' spare variables in a step.
  void clear_spares(Vec step) const;

  /// The motion of the unknowns that bounds hold, and the transpose of that map.
  Handle<Vec> held_motion(Vec lower, Vec upper) const;
  void credit_bounds(Vec gradient, Vec lower, Vec upper) const;

  /// The directions in which z can move at first order are P·ξ, with ξ in a set: the critical cone,
  /// shifted by the motion of the bounds. A null P is the identity.
  StandardForm critical_cone(Vec lower, Vec upper) const;
  Handle<Mat> prolongation() const;

  /// Takes a direction in which solutions lie, and its change of G. A bound at a kink becomes slack
  /// if that opens its gap, and pushes if it raises its force. Returns whether any does so.
  bool open_kinks(Vec direction, Vec forces);
  /// For each bound that has been opened, the rate of its gap or its force. The rest is zero.
  Handle<Vec> openings(Vec motion, Vec forces, const Conditions::Data& change) const;
  /// 1 for each unknown at a kink, and else 0.
  Handle<Vec> mark_kinks() const;

  /// z on the bounds' face.
  Handle<Vec> places() const;
  /// The bounds times `scale`, moved by the change. A gap or a force that all solutions share
  /// outlasts a small change, so unless its mark says that they differ, it is taken to be endless.
  StandardForm magnified_bounds(double scale, const Conditions::Data& change, Vec gaps_differ,
                                Vec forces_differ) const;
  /// The geometric mean of those gaps and forces that are not zero.
  double usual_gap_or_force(const Units& units) const;

 private:
  struct Bound {
    Activity activity = Activity::slack;
    bool is_upper = false, is_opened = false;
    double place = 0, force = 0;  // z and G, without what is within their errors.
  };

  /// A cone's point and force share the frame (1, ±e). Along each of the two, they are like a
  /// bound's gap and force. On the boundary, the outer one is slack and the inner one is not.
  struct Cone {
    Activity outer = Activity::slack, inner = Activity::slack;
    double height = 0, force = 0;  // On the boundary, z = height·(1, e) and G = force·(1, −e).
    PetscInt head = -1;            // Its global index, except for a ball.

    bool is_on_boundary() const { return outer == Activity::slack && inner != Activity::slack; }
    bool is_at_apex() const { return outer != Activity::slack; }
    bool is_ray() const { return outer == Activity::kink && inner == Activity::pushing; }
    bool has_kink() const { return outer == Activity::kink || inner == Activity::kink; }
  };

  Activity judge(double gap, double gap_error, double force, double force_error, double weight);
  void classify_bounds(const Estimate& point, Vec weights);
  void classify_cones(const Estimate& point, Vec weights);

  /// visit(local index, cone, entry of (1, e), entry of the normal (1, −e), centre)
  template <class Visit>
  void for_each_in_cones(const Visit& visit) const;

  /// Writes number(cone) into each cone's spare variable.
  template <class Number>
  void set_spares(Vec v, const Number& number) const;

  const Conditions* conditions_;
  std::vector<Bound> bounds_;
  std::vector<Cone> cones_;
  std::vector<double> e_;  // For each entry of a tail.
  PetscInt kinks_ = 0;
  bool has_wrong_sign_ = false;
};

}  // namespace arevi
