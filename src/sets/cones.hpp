#pragma once

#include <memory>
#include <vector>

#include "petsc/groups.hpp"
#include "sets/box.hpp"

namespace arevi {

/// A product of bounds, balls and second-order cones: a standard form without constraints.
class Cones : public ConvexSet {
 public:
  /// A variable under the norm: the u in ‖u − centre‖ ≤ t.
  struct Tail {
    PetscInt index, slot;
    double centre;
  };

  /// The t of a slot's cone.
  struct Head {
    PetscInt index = -1;   ///< Its variable, if it is one, and this rank's.
    double radius = 0;     ///< Its value, if it is no variable.
    bool is_ours = false;  ///< True on one rank.
  };

  explicit Cones(StandardForm form);

  /// Each local variable has a label, which is negative or an index into `radii`. Null centres are
  /// 0.
  static std::unique_ptr<Cones> balls(Vec x, std::vector<PetscInt> labels, Vec radii, Vec centres);

  /// Each local variable has a label that is less than `count`.
  static std::unique_ptr<Cones> second_order(Vec x, const std::vector<PetscInt>& labels,
                                             PetscInt count);

  const Box& bounds() const { return bounds_; }
  const Groups& groups() const { return groups_; }
  const std::vector<Head>& heads() const { return heads_; }
  const std::vector<Tail>& tails() const { return tails_; }

  /// Each slot's t in the vector v, with 0 for a ball.
  std::vector<double> heads_of(Vec v) const;

  void project(Vec x) override;
  void imbalance(Vec x, Vec f, Vec margins, Vec allowances) override;
  void share_largest(Vec v) const override;
  void measure_cones(Vec x, Vec lengths) const override;
  void mark_active(Vec x, Vec f, Vec marks) const override;
  void level(Vec weights) const override;
  Barriers barriers() const override;
  bool has_derivative() const override { return true; }
  Handle<Mat> derivative(Vec v) override;
  std::optional<StandardForm> standard_form() const override;
  std::string description() const override;

 private:
  /// For each slot, the length of the tail before and after the projection, and the head after it.
  struct Shrinkage {
    std::vector<double> before, after, head;
  };
  Shrinkage shrinkage(Vec v) const;

  StandardForm form_;
  Box bounds_;
  Groups groups_;
  std::vector<Head> heads_;
  std::vector<Tail> tails_;
};

}  // namespace arevi
