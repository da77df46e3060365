// How Newton steps see the boundary of a set.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "petsc/block_matrix.hpp"

namespace arevi {

class Box;
class Cones;

/// The matrix H that a set adds to J in a Newton step: a diagonal, and terms of rank one. Each of
/// those lies in the row and column of a spare variable, so that the sum stays sparse.
struct Curvature {
  Vec diagonal;
  Vec mask;  ///< One, or zero for a variable that is held where it is.
  Triplets spare_entries;
};

/// A family of cones, such as all the bounds or all the second-order cones of a set.
///
/// In an interior step each cone has a slack s, which follows x, and a multiplier y. Both stay
/// inside it while their product s∘y goes to zero. Linearising s∘y = target gives
/// Δy = force − y − HΔs, which on a bound has force = target/s and H = y/s. With Δs = ±Δx, a step
/// solves (J + λW + H)Δx = force − F − λW(x − c).
///
/// All families keep these in the same arrays, each
/// from its own first() on. Calls are collective, and a returned number is this rank's share.
class Barrier {
 public:
  using Numbers = std::vector<double>;

  /// Slacks are stored apart from x, or they would round to zero beside a large bound.
  struct Pair {
    Numbers s, y;
  };

  virtual ~Barrier() = default;

  /// How many entries it takes in the arrays, and how many cones it has.
  virtual std::size_t entries() const = 0;
  virtual double cones() const = 0;
  void begin_at(std::size_t first) { first_ = first; }

  /// The part of the way to its boundary that an interior step may go.
  virtual double to_boundary() const = 0;

  /// For a projected step. Moves x onto the face on which P(x − W⁻¹f/stiffness) lies, and adds the
  /// H that keeps a step in that face.
  virtual void move_to_face(Vec x, Vec f, Vec weights, double stiffness, Curvature& curvature) = 0;

  /// rhs −= the normal force that this projection met, unless the mask stands in for it.
  virtual void subtract_face_force(Vec /*rhs*/) const {}

  /// Zeroes the spare variables of a step, in which a solve leaves auxiliary values.
  virtual void clear_spares(Vec /*step*/) const {}

  /// Marks with 1 or −1 where the curvature adds to J's diagonal, or may cancel it.
  virtual void mark_curvature(Vec signs) const = 0;

  /// Zeroes the mask of the variables that have no room to move.
  virtual void mask_fixed(Vec /*mask*/) const {}

  /// Moves x, where F is f, about `margin` inside, in W's units, and makes each s∘y its square.
  virtual void enter(Vec x, Vec f, Vec weights, double margin, Pair& pair) const = 0;

  /// The margin from which the whole of a change would fit.
  virtual double margin_for(const Pair& pair, const Pair& change, Vec weights) const = 0;

  /// Σ sᵀy at pair + length·change.
  virtual double gap(const Pair& pair, const Pair& change, double length) const = 0;

  /// Adds the H with which Δy = force − y − HΔs. The calls below refer to this H and this pair.
  virtual void linearise(const Pair& pair, Curvature& curvature) = 0;

  /// The target for products of `centre`, less Mehrotra's second-order term if there is a
  /// predictor.
  virtual void aim(const Pair& pair, double centre, const Pair* predictor,
                   Numbers& target) const = 0;

  /// Gondzio's correction of the target, for the products that a step of this length would leave
  /// outside [least, most].
  virtual void recentre(const Pair& pair, const Pair& change, double length, double least,
                        double most, Numbers& target) const = 0;

  /// rhs += the force with which a step aims at the target.
  virtual void add_force(const Pair& pair, const Numbers& target, Vec rhs) const = 0;

  /// Works out Δs and Δy from a step. Returns one over the length at which either leaves its cone.
  virtual double complete(const Pair& pair, const Numbers& target, Vec step,
                          Pair& change) const = 0;

  /// Makes x and a pair that have taken the same step agree again, in spite of rounding.
  virtual void place(Pair& pair, Vec x) const = 0;

  /// Turns the multipliers that are nearly normal to a curved boundary onto the normal.
  virtual void align(Pair& /*pair*/, Vec /*weights*/) const {}

  /// v −= y, at the variables that the multipliers act on.
  virtual void subtract_multipliers(const Pair& pair, Vec v) const = 0;

  /// Moves x so that its projection lies on the faces whose multipliers outweigh their slacks.
  virtual void push_out(const Pair& pair, Vec weights, Vec x) const = 0;

 protected:
  std::size_t first() const { return first_; }

  /// How far Gondzio's correction moves one product.
  static double correction(double product, double least, double most) {
    return std::max(std::clamp(product, least, most) - product, -most);
  }

 private:
  std::size_t first_ = 0;
};

using Barriers = std::vector<std::unique_ptr<Barrier>>;

/// They refer to their sets.
std::unique_ptr<Barrier> barrier_of(const Box& box);
std::unique_ptr<Barrier> barrier_of(const Cones& cones);

}  // namespace arevi
