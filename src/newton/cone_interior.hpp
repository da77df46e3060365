#pragma once

#include "linear/linear_solver.hpp"
#include "loop/subsolver.hpp"
#include "newton/cone_barrier.hpp"
#include "operators/mapping.hpp"

namespace arevi {

/// The default subsolver on cones with borders: damped Newton steps on F(x) + λW(x − c) = y and
/// s∘y = target, with Mehrotra's corrector. Each takes one factorisation.
class ConeInteriorSubsolver final : public Subsolver {
 public:
  /// Starts from x, where F is f.
  ConeInteriorSubsolver(Mapping& function, Cones& cones, LinearSolver& linear, Vec x, Vec f);

  Trial advance(Vec anchor, double shift) override;
  void learn(Verdict verdict) override;
  std::string description() const override { return "interior Newton steps in cones"; }

 private:
  using Direction = ConeBarrier::Direction;

  /// Squared norms at a point.
  struct Measures {
    double residual = 0;     ///< Of F − y.
    double subresidual = 0;  ///< Of F + λW(x − c) − y.
    double distance = 0;     ///< Of x − c.
    double gap = 0;
  };

  Trial here() const { return {x_, f_, weights_, shift_}; }
  void linearise();
  void set_jacobian(double border_scale);
  double first_margin();
  void enter(double margin);
  void move_to_next();
  void form_system();
  bool solve_for(ConeVector aim, Direction& direction);
  bool correct(const Measures& now);
  Trial search(const Measures& now);
  Measures measure(Vec x, Vec f, const ConeBarrier::Pair& pair);
  void offer_rounded_point();

  Mapping& function_;
  Cones& cones_;
  LinearSolver& linear_;
  ConeBarrier barrier_;
  Placement all_;
  BlockMatrix bordered_;
  Mat jacobian_ = nullptr;
  Direction predictor_, direction_;
  Handle<Vec> x_, f_, next_x_, next_f_, weights_, mask_, diagonal_, descent_, work_;
  Vec anchor_ = nullptr;
  double shift_ = 0, margin_ = 0;
  bool has_entered_ = false, has_fixed_ = false, weights_are_due_ = true;
  bool was_damped_ = false;  // Since the last local step.
  int renewals_ = 0;
};

}  // namespace arevi
