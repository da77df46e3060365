#pragma once

#include <utility>
#include <vector>

#include "newton/cone_algebra.hpp"
#include "petsc/block_matrix.hpp"

namespace arevi {

/// The slack s and multiplier y of each cone, ball and bound, in an interior method with Nesterov
/// and Todd's scaling H = η²(2wwᵀ − J). They stay inside their cones while s∘y goes to zero.
/// All calls are collective, and the weights must be constant on each cone.
class ConeBarrier {
 public:
  struct Pair {
    ConeVector s, y;
  };

  /// A Newton direction that aims at s∘y = target, in the scaled space.
  struct Direction {
    Handle<Vec> step;
    ConeVector aim;  ///< Δy = aim − y − HΔs
    Pair change;
    double reach = 0;  ///< The step length at which s or y meets a boundary.
  };

  explicit ConeBarrier(const Cones& cones);

  /// The number of cones and bounds, over all ranks.
  double size() const { return total_; }
  const Pair& state() const { return state_; }

  /// Σ sᵀy, less the part that rounding keeps from closing.
  double gap(const Pair& pair) const;

  /// Gives each cone the geometric mean of its variables' weights.
  void level(Vec weights) const;

  /// Moves x at least `margin` inside, in W's units, and makes every product margin·push.
  void enter(Vec x, Vec weights, double margin, double push);

  /// The margin from which the whole of a direction would fit.
  double margin_for(const Direction& direction, Vec weights) const;

  /// Works out the scaling at the present state.
  void rescale();

  /// H is a diagonal plus vvᵀ. The borders v and −vᵀ go in each cone's spare column and row.
  void add_curvature(Vec diagonal) const;
  void add_borders(BlockMatrix& matrix, double scale) const;

  /// The aim for products of `centre`, with Mehrotra's correction if there is a predictor.
  ConeVector aim_at(double centre, const Direction* predictor) const;

  /// Works out the rest of a direction from its step, and clears the step's spare entries.
  void complete(Direction& direction) const;

  /// The state after a step. With `x`, which has taken the step, it is made fit to be accepted.
  Pair after(const Direction& direction, double length, Vec x = nullptr) const;

  void accept(Pair pair) { state_ = std::move(pair); }

  /// Turns each y that is nearly opposite its s to be exactly so.
  void align(Vec weights);

  /// v += scale·u, at the variables that the entries of u belong to.
  void scatter(double scale, const ConeVector& u, Vec v) const;

 private:
  using Numbers = ConeAlgebra::Numbers;

  /// Its head is sign·(x[index] − value). A ball's is its radius, and has index −1.
  struct Cone {
    PetscInt index;
    double sign, value;
    bool counts;  // On this rank.
  };

  static std::vector<Cone> list_cones(const Cones& cones);
  bool is_bound(std::size_t k) const { return k >= cones_.heads().size(); }
  double radius(std::size_t k) const { return is_bound(k) ? 0 : cones_.heads()[k].radius; }
  double width(std::size_t k) const { return is_bound(k) ? widths_[k] : 2 * radius(k); }
  double least_product(const Pair& pair, std::size_t k) const;
  Numbers weights_of(Vec weights) const;
  ConeVector gather(Vec v) const;
  void keep_inside(ConeVector& u, const Numbers& room, bool is_slack) const;
  void place(const ConeVector& s, Vec x) const;

  const Cones& cones_;
  MPI_Comm comm_;
  std::vector<Cone> list_;
  Numbers widths_;
  ConeAlgebra algebra_;
  double total_ = 0;
  Pair state_;
  ConeVector w_, scaled_;  // scaled_ = H^½ s = H^−½ y
  Numbers eta_, scaled_determinants_;
};

}  // namespace arevi
