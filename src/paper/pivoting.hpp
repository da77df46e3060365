#pragma once

#include <vector>

#include "linear/linear_solver.hpp"
#include "paper/ss1.hpp"
#include "sets/box.hpp"

namespace arevi {

/// The active-set method for an affine model on a box: block principal pivoting. When that stops
/// gaining, single pivots follow the path on which the residual falls in proportion. It reaches the
/// solution, because J + λI is a P-matrix. Without bounds all this is one shifted linear system.
class PivotingSolver final : public ShiftedSolver {
 public:
  PivotingSolver(Model& model, const Box& box, LinearSolver& linear, double tolerance);

  void begin_at(Vec anchor, Vec value) override;
  bool solve(Vec anchor, double shift, HalfPoint& z) override;
  std::optional<double> decay(Vec anchor, const HalfPoint& z) override;
  std::string description() const override;

 private:
  enum class Place : char { free, lower, upper };

  bool solve_free_variables(Vec anchor, double shift);
  void find_imbalance(Vec anchor, double shift);
  void round_into_box(Vec anchor, double shift, HalfPoint& z);
  std::vector<Place> better_places() const;
  void begin_path(const std::vector<Place>& better);
  void follow_path(const std::vector<Place>& better);

  Model& model_;
  const Box& box_;
  LinearSolver& linear_;
  double tolerance_;
  Accuracy accuracy_;
  std::vector<Place> places_;
  Handle<Vec> point_;      // Solves the free variables' equations, and may lie outside the box.
  Handle<Vec> imbalance_;  // F̃ + λ(x − c) at that point.
  Handle<Vec> step_, diagonal_, mask_;
  std::vector<double> path_;   // x where a variable is free, and its multiplier where it is held.
  double factored_shift_ = 0;  // Zero unless the linear solver has J with the present places.
  bool has_jacobian_ = false;
};

}  // namespace arevi
