#pragma once

#include "linear/linear_solver.hpp"
#include "loop/subsolver.hpp"
#include "operators/mapping.hpp"
#include "sets/convex_set.hpp"

namespace arevi {

/// The default subsolver on a set that is known by its projection and that one's derivative D.
/// With z = P(v) and n = κ(v − z), it takes semismooth Newton steps in v on Robinson's normal map
///
///     R(v) = F(z) + λw(z − c) + n,     ∇R = (J + λw − κ)·D + κ,     κ = (1 + λ)w.
///
/// Every n is normal to the set, so ‖R‖ is the trial's error as it stands. W is a multiple w of the
/// identity, since P projects in no other norm.
class NormalMapSubsolver final : public Subsolver {
 public:
  /// Starts from x, where F is f.
  NormalMapSubsolver(Mapping& function, ConvexSet& set, LinearSolver& linear, Vec x, Vec f);

  Trial advance(Vec anchor, double shift) override;
  std::string description() const override { return "semismooth Newton steps on the normal map"; }

 private:
  struct Point {
    Handle<Vec> z, f, n;
  };

  double kappa() const { return (1 + shift_) * weight_; }
  void start();
  void evaluate_next();
  double residual(const Point& point, double shift);
  void form_system();
  Trial search();

  Mapping& function_;
  ConvexSet& set_;
  LinearSolver& linear_;
  Point now_, next_;
  Handle<Vec> v_, weights_, residual_, step_, diagonal_, work_;
  Handle<Mat> derivative_, system_, shell_;
  Mat jacobian_ = nullptr;
  Vec anchor_ = nullptr;
  double shift_ = 0, weight_ = 0;
};

}  // namespace arevi
